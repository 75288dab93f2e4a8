"""Manuscripts in LaTeX or Markdown, turned into claims or into the draft of a model."""
