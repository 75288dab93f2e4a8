"""An audit's report, for the terminal and as a file."""
