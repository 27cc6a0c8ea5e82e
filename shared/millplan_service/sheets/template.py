"""Writes a request as a workbook that a planner can fill in."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from millplan_contracts.contract import ModelContract
from millplan_contracts.requests import Request
from millplan_service.sheet_pages import digits, fit_row, font, new_workbook, set_page, stamp_page
from millplan_service.sheets.contents import Record, Slot, is_offered, records, slots
from millplan_service.sheets.guide import ADVICE, Help, about, explain
from millplan_service.sheets.layout import Sheet, sheets_of
from millplan_service.sheets.recognition import GUIDE
from millplan_service.sheets.ticks import tick_pinned

_PLANS = ("start",), ("pinned",), ("previous",)
_GUIDE_WIDTHS, _FORM_WIDTHS = (18, 34, 68, 10, 14, 16), (36, 26, 10, 14, 16, 58)
_TEXT = "@"
_LAST_ROW = 1_048_576
_DARK = PatternFill("solid", fgColor="1F3A5F"), font(bold=True, color="FFFFFF")
_LIGHT = PatternFill("solid", fgColor="DCE6F1"), font(bold=True, color="1F3A5F")
_WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")
_LEFT, _RIGHT = (Alignment(horizontal=side, indent=1) for side in ("left", "right"))


def write_template(contract: ModelContract[Any, Any], request: Request[Any, Any]) -> bytes:
    """The workbook that `import_request` reads as `request`, less notes and derived figures."""
    data = request.model_dump(mode="json", exclude_unset=True)
    if request.previous is not None and request.pinned is not None:
        tick_pinned(request.previous, request.pinned, data)
    sheets = [
        sheet
        for sheet in sheets_of(contract.request_type)
        if sheet.path[:1] not in _PLANS or data.get(sheet.path[0])
    ]
    book = new_workbook()
    _write_guide(book.worksheets[0], contract, sheets)
    for sheet in sheets:
        write = _write_table if sheet.many else _write_form
        write(book.create_sheet(sheet.name), sheet, records(sheet, data))
    for page in book.worksheets:
        stamp_page(page, request.name or contract.path)
    stream = BytesIO()
    book.save(stream)
    return stream.getvalue()


def _write_guide(page: Worksheet, contract: ModelContract[Any, Any], sheets: list[Sheet]) -> None:
    page.title = GUIDE
    _set_widths(page, _GUIDE_WIDTHS)
    _put(page, 1, 1, f"{contract.path}: {contract.summary}").font = font(bold=True, size=14)
    for row, advice in enumerate(ADVICE, 2):
        _put(page, row, 1, advice).alignment = _WRAPPED
        page.merge_cells(start_row=row, end_row=row, start_column=1, end_column=6)
        fit_row(page, row, [(advice, sum(_GUIDE_WIDTHS) - 2)])
    row = len(ADVICE) + 3
    _write_row(page, row, ("sheet", "column", *Help._fields), _DARK)
    for sheet in sheets:
        row += 1
        _write_row(
            page,
            row,
            (sheet.name, "", about(sheet), "", "", "yes" if sheet.required else "no"),
            _LIGHT,
        )
        for column in filter(is_offered, sheet.columns):
            row += 1
            _write_row(page, row, (sheet.name, column.name, *explain(sheet, column)))


def _write_table(page: Worksheet, sheet: Sheet, rows: list[Record]) -> None:
    widths = []
    for index, slot in enumerate(slots(sheet, rows), 1):
        letter, help_ = get_column_letter(index), explain(sheet, slot.column)
        heading = _put(page, 1, index, slot.name)
        heading.fill, heading.font = _DARK if help_.required == "yes" else _LIGHT
        heading.comment = Comment(help_.as_note(), "millplan", height=160, width=340)
        # Bold letters are wider, and a corner of the cell shows its comment.
        longest = 1.15 * digits(slot.name) + 1
        heading.alignment = side = _LEFT if _format(slot) == _TEXT else _RIGHT
        for number, row in enumerate(rows, 2):
            if slot in row:
                cell = _put(page, number, index, row[slot])
                cell.number_format, cell.alignment = _format(slot), side
                longest = max(longest, digits(str(row[slot])[:100]))
        widths.append(min(max(longest + 3, 10), 60))
        page.column_dimensions[letter].number_format = _format(slot)
        _offer_choices(page, slot, f"{letter}2:{letter}{_LAST_ROW}")
    _set_widths(page, widths)
    page.freeze_panes = "B2"


def _write_form(page: Worksheet, sheet: Sheet, rows: list[Record]) -> None:
    _set_widths(page, _FORM_WIDTHS)
    _write_row(page, 1, ("name", "value", "unit", "default", "required", "meaning"), _DARK)
    for number, slot in enumerate(slots(sheet, rows), 2):
        meaning, *facts = explain(sheet, slot.column)
        _write_row(page, number, (slot.name, rows[0].get(slot, ""), *facts, meaning))
        name = page.cell(number, 1)
        name.fill, name.font = _DARK if facts[-1] == "yes" else _LIGHT
        page.cell(number, 2).number_format = _format(slot)
        _offer_choices(page, slot, f"B{number}")
    page.freeze_panes = "A2"


def _format(slot: Slot) -> str:
    """Text keeps a spreadsheet from turning 007 into 7, or 3-4 into a date."""
    one_number = slot.column.numeric and (slot.column.form == "single" or slot.mark == ".")
    return "General" if one_number else _TEXT


def _offer_choices(page: Worksheet, slot: Slot, area: str) -> None:
    choices = ("yes", "no") if slot.column.kind == "flag" else slot.column.choices
    if choices and slot.column.form == "single":
        menu = DataValidation(type="list", formula1=f'"{",".join(choices)}"', allow_blank=True)
        menu.add(area)
        page.add_data_validation(menu)


def _write_row(
    page: Worksheet, row: int, values: Sequence[Any], look: tuple[PatternFill, Font] | None = None
) -> None:
    for index, value in enumerate(values, 1):
        cell = _put(page, row, index, value)
        cell.alignment = _WRAPPED
        if look:
            cell.fill, cell.font = look
    widths = (page.column_dimensions[get_column_letter(n + 1)].width for n in range(len(values)))
    fit_row(page, row, ((str(v), 0.9 * w) for v, w in zip(values, widths, strict=True)))


def _put(page: Worksheet, row: int, column: int, value: str | float) -> Any:
    cell: Any = page.cell(row, column)
    if value != "":
        # Left to itself openpyxl makes a formula of =1+1, and drops a number's 17th digit.
        cell.value = value if isinstance(value, str) else repr(value).removesuffix(".0")
        cell.data_type = "s" if isinstance(value, str) else "n"
    return cell


def _set_widths(page: Worksheet, widths: Sequence[float]) -> None:
    for index, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(index)].width = width
    set_page(page, widths)
