"""The fewest edits that make a printed formula right."""
