"""Claims, verdicts and causes. It knows no particular paper."""
