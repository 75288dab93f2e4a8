"""Formulas: one tree, one parser for plain text and LaTeX, and the spelling of names."""
