"""Requests from and as spreadsheets, for any model. `docs/spreadsheets.md` gives the format."""

from millplan_service.sheets.grids import TooLarge
from millplan_service.sheets.importing import import_request
from millplan_service.sheets.template import write_template

__all__ = ["TooLarge", "import_request", "write_template"]
