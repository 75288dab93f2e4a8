"""Chains and lifetimes as validated records, and the readers that make them."""
