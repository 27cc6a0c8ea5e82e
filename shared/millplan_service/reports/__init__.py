"""A result for people: a printable page with drawings, and a workbook for the shop floor."""

from millplan_service.reports.page import html_report
from millplan_service.reports.workbook import xlsx_report

__all__ = ["html_report", "xlsx_report"]
