"""Which of several models has the greater measure, for all allowed values."""
