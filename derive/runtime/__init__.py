"""Numerics that need neither SymPy nor the rest of Derive.

Generated modules carry a copy of the parts that they use, with an underscore before each top-level
name. So no inner function, class attribute or keyword argument here may share a top-level name.
"""
