"""What exists, with no equations: the river on a horizon, its limits, its uncertainty and its state."""
