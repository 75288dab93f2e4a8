"""Limits and leading terms, for any kind of model."""
