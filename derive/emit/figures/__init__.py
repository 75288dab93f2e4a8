"""Curves, heat maps and state diagrams."""
