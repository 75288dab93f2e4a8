"""State graphs: their states and names, and the tables and files that list their transitions."""
