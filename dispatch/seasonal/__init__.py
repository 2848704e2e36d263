"""A year of storage against prices and uncertain inflow."""

from dispatch.seasonal.files import write_plan
from dispatch.seasonal.plan import Plan, plan_year

__all__ = ["Plan", "plan_year", "write_plan"]
