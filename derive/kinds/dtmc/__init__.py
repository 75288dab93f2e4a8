"""Markov chains in discrete time, whose transitions have a probability in each step."""
