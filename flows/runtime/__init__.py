"""Prefect's plumbing, and the only place that touches its internals."""
