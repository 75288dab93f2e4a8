"""SymPy's own derivation of each measure. It shares no code with the kernel that it checks."""
