"""The day-ahead flow and its tasks."""

from flows.daily.flow import day_ahead

__all__ = ["day_ahead"]
