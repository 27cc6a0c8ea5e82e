"""Makes a request of a workbook or of CSV files."""

from collections.abc import Sequence

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import PlanT
from millplan_contracts.validation import MAX_FAULTS, parse
from millplan_service.sheets.draft import Draft, Entry
from millplan_service.sheets.forms import read_form
from millplan_service.sheets.grids import Budget, Grid, Misread, Place
from millplan_service.sheets.layout import Sheet, sheets_of
from millplan_service.sheets.locating import located
from millplan_service.sheets.notation import Notation
from millplan_service.sheets.sources import match_sources
from millplan_service.sheets.tables import Table
from millplan_service.sheets.values import observe, read_value


def import_request(
    contract: ModelContract[ProblemT, PlanT],
    files: Sequence[tuple[str, bytes]],
    *,
    max_rows: int,
    max_unpacked_bytes: int,
) -> Request[ProblemT, PlanT]:
    """The validated request in `files`, each a name with its content.

    Raises `InvalidInput` with every fault and its place, or at once `TooLarge`.
    """
    sheets = sheets_of(contract.request_type)
    draft = _read_files(files, sheets, Budget(max_rows, max_unpacked_bytes))
    try:
        request = parse(contract.request_type, draft.finish())
    except InvalidInput as error:
        raise _refusal([*draft.faults, *located(error.faults, draft, sheets)]) from None
    if draft.faults:
        raise _refusal(draft.faults)
    return request


def _read_files(
    files: Sequence[tuple[str, bytes]], sheets: Sequence[Sheet], budget: Budget
) -> Draft:
    draft = Draft()
    found: dict[Notation, list[Entry]] = {}
    for sheet, source in match_sources(files, sheets, budget, draft).items():
        place = draft.places[sheet.path] = Place(source.label)
        try:
            grid = source.open()
            found[Notation(grid.separator)] = _entries(sheet, grid, budget, draft)
        except Misread as error:
            stand_in = draft.give_up(place, str(error), sheet.path)
            if sheet.path:
                draft.fallbacks.append((sheet.path, stand_in))
            else:
                draft.lost_file = True
                del draft.places[sheet.path]
    for notation, entries in found.items():
        for entry in entries:
            observe(entry.cell, entry.heading, notation)
    for notation, entries in found.items():
        notation.consult(found)
        for entry in entries:
            _enter(entry, notation, draft)
    return draft


def _entries(sheet: Sheet, grid: Grid, budget: Budget, draft: Draft) -> list[Entry]:
    lines = budget.take(grid)
    if not lines:
        # An empty file is what a failed export leaves; an empty sheet was cleared on purpose.
        if sheet.required or grid.separator:
            raise Misread("Is empty: fill it in" + ("" if sheet.required else ", or leave it out"))
        return []
    if sheet.many:
        entries = Table(sheet, grid, lines, draft).read(budget)
    else:
        entries = read_form(sheet, grid, lines, draft, budget)
    if sheet.required and sheet.path:
        draft.fallbacks.append((sheet.path, [] if sheet.many else {}))
    return entries


def _enter(entry: Entry, notation: Notation, draft: Draft) -> None:
    try:
        value = read_value(entry.cell, entry.heading, notation)
    except Misread as error:
        value = draft.give_up(entry.place, str(error), entry.full_path)
    if entry.heading.column.nests:
        draft.places.setdefault(entry.path, entry.place)
        draft.fallbacks.append((entry.path, value))
    else:
        draft.put(entry, value)


def _refusal(faults: list[Fault]) -> InvalidInput:
    if len(faults) > MAX_FAULTS:
        more = fault(message=f"There are more faults: mend these {MAX_FAULTS} first")
        faults = [*faults[:MAX_FAULTS], more]
    return InvalidInput(faults)
