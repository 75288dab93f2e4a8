"""What wrong formulas and numbers really follow."""
