"""A year of storage against prices and uncertain inflow."""

from dispatch.seasonal.files import plan_summary, write_plan
from dispatch.seasonal.plan import Plan, describe_season, plan_year

__all__ = ["Plan", "describe_season", "plan_summary", "plan_year", "write_plan"]
