"""Cascade physics, the day-ahead model and its validation."""
