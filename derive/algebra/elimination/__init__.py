"""State elimination on polynomials: free of fractions, modular, and with short cuts."""
