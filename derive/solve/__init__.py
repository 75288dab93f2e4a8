"""Closed forms and numbers. It knows no file, no template and no paper."""
