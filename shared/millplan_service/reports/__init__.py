"""A result for people: a printable page with drawings, cards for the floor, and a workbook."""

from millplan_service.reports.cards import html_cards
from millplan_service.reports.page import html_report
from millplan_service.reports.workbook import xlsx_report

__all__ = ["html_cards", "html_report", "xlsx_report"]
