"""Reports: self-contained HTML pages that need no network."""

from flows.report.day import write_day_report
from flows.report.page import write_page

__all__ = ["write_day_report", "write_page"]
