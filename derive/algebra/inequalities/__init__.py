"""Proofs that a formula has one sign, and the condition under which it is positive."""
