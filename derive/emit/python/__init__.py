"""A model as a Python module that stands alone."""
