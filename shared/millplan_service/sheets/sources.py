"""Tells which of the model's sheets each file, or each sheet of a workbook, is."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import partial
from itertools import islice
from pathlib import PureWindowsPath

from millplan_service.sheets.csv_files import read_csv
from millplan_service.sheets.draft import Draft
from millplan_service.sheets.grids import HEAD_ROWS, Budget, Cell, Misread, Place, Source, shown
from millplan_service.sheets.headings import headings_of, key
from millplan_service.sheets.layout import SETTINGS, Sheet
from millplan_service.sheets.workbooks import SAVE_AS, sheets_in

GUIDE = "guide"
_NOTES = {GUIDE, "note", "notes", "readme", "help", "info", "about", "comments", "instructions"}
_OTHER_SETTINGS = ("problem", "general", "parameters", "request")
_TEXT = ("", ".csv", ".tsv", ".txt", ".tab")
_WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xlsb", ".xls", ".ods", ".fods", ".numbers")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def match_sources(
    files: Sequence[tuple[str, bytes]], sheets: Sequence[Sheet], budget: Budget, draft: Draft
) -> dict[Sheet, Source]:
    names = _sheet_names(sheets)
    matched: dict[Sheet, Source] = {}
    for source in _sources(files, sheets, budget, draft):
        if source.name.startswith(("#", "_")) or key(source.name) in _NOTES:
            continue
        sheet = next((names[name] for name in _readings(source.name) if name in names), None)
        if sheet is None:
            if meant := _resembles(source, sheets):
                message = (
                    f"Unknown sheet: did you mean {meant.name!r}? "
                    "Name it so, or put # before its name to have it skipped"
                )
                draft.refuse(Place(source.label), message)
        elif sheet in matched:
            message = f"Holds {sheet.name}, and so does {matched[sheet].label}: keep one of them"
            draft.refuse(Place(source.label), message, sheet.path)
        else:
            matched[sheet] = source
    return matched


def _sources(
    files: Sequence[tuple[str, bytes]], sheets: Sequence[Sheet], budget: Budget, draft: Draft
) -> Iterator[Source]:
    def is_name(cell: Cell) -> bool:
        return any(headings_of(sheet).knows(cell) for sheet in sheets)

    for name, content in files:
        # A Windows path also splits at "/".
        path = PureWindowsPath(name)
        label, suffix = f"File {shown(path.name)}", path.suffix.lower()
        if path.name.startswith((".", "~$", "#")):
            continue
        try:
            if content.startswith(b"PK\x03\x04") and suffix not in (".docx", ".pptx", ".odt"):
                yield from sheets_in(label, content, budget, name_file=len(files) > 1)
            elif content.startswith(_OLD_EXCEL):
                raise Misread(f"Is an old Excel file (.xls), or has a password: {SAVE_AS}")
            elif suffix in _WORKBOOKS:
                raise Misread(f"Is not an Excel workbook (.xlsx): {SAVE_AS}")
            elif suffix in _TEXT or key(path.stem) in _sheet_names(sheets):
                budget.spend_bytes(len(content), label)
                yield Source(path.stem, label, partial(read_csv, label, content, is_name))
            elif len(files) == 1:
                raise Misread("Is neither a workbook (.xlsx) nor a CSV file: send one of those")
        except Misread as error:
            draft.refuse(Place(label), str(error))
            draft.lost_file = True


def _sheet_names(sheets: Sequence[Sheet]) -> dict[str, Sheet]:
    names: dict[str, Sheet] = {}
    for sheet in sheets:
        name = key(sheet.name)
        others = _OTHER_SETTINGS if sheet.name == SETTINGS else ()
        names |= dict.fromkeys((name.removesuffix("s"), f"{name}s", *others), sheet)
    return names | {key(sheet.name): sheet for sheet in sheets}


def _readings(name: str) -> list[str]:
    """`Coils (2)` and `week 12 - coils`, as downloads are named, both mean `coils`."""
    plain = re.sub(r"\([^()]*\)\s*$", "", name[:300])
    return [key(name), key(plain), key(plain.rpartition("-")[2])]


def _resembles(source: Source, sheets: Sequence[Sheet]) -> Sheet | None:
    """The sheet that an unknown one may be meant as. Anything else is taken for notes."""
    if _readings(source.name)[-1] in _NOTES:
        return None
    names = {key(sheet.name): sheet for sheet in sheets}
    if close := get_close_matches(key(source.name), names, n=1, cutoff=0.8):
        return names[close[0]]
    try:
        lines = list(islice(source.open().lines, HEAD_ROWS))
    except Misread:
        return None
    texts = {cell for line in lines for cell in islice(line.cells.values(), 50)}
    known = Counter({sheet: sum(map(headings_of(sheet).knows, texts)) for sheet in sheets})
    sheet, count = known.most_common(1)[0]
    return sheet if count >= 2 else None
