"""Successive linear programming, unit commitment and shadow prices."""
