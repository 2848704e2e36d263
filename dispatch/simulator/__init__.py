"""Replay of a schedule on the nonlinear physics. It shares no equations with the models that it judges."""
