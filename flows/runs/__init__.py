"""A run's start, health and record. Nothing here imports Prefect."""
