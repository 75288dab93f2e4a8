"""A model as LaTeX blocks, and formulas as displayed equations."""
