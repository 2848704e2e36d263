"""Kinds of solar day, the Markov chain over them, and the choice of their number and its order."""
