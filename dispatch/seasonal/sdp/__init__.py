"""Stochastic dynamic programming, for one reservoir or for one above another."""
