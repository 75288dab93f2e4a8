"""PRISM and JANI files as chains. Storm explores their states, and is an optional extra."""
