"""What a printed formula means, and whether it equals another."""
