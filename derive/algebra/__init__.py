"""Rational functions, intervals and floats, and formulas made from them. It knows no model."""
