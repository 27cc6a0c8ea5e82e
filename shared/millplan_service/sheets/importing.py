"""Makes a request of any mix of workbooks, CSV files and one request in JSON."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import Any

from millplan_contracts.calendar import Calendar
from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.marks import Main, OnlyBoards
from millplan_contracts.references import Path
from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import PlanT
from millplan_contracts.validation import MAX_FAULTS, parse
from millplan_service.model import FileFormat
from millplan_service.other_models import other_model
from millplan_service.sheets.draft import Draft, Entry, value_at
from millplan_service.sheets.filling import fill_in
from millplan_service.sheets.forms import read_form
from millplan_service.sheets.gathering import Gathered, Gatherer, Offer, template_of
from millplan_service.sheets.grids import Budget, Grid, Misread, Place, plain
from millplan_service.sheets.layout import Sheet, sheets_of
from millplan_service.sheets.locating import located
from millplan_service.sheets.notation import Notation
from millplan_service.sheets.options import Options, checked_options
from millplan_service.sheets.recognition import Recogniser, readings
from millplan_service.sheets.sources import File, Opener
from millplan_service.sheets.tables import NoHeader, Table
from millplan_service.sheets.ticks import pin_ticked
from millplan_service.sheets.values import Values


def import_request(
    contract: ModelContract[ProblemT, PlanT],
    files: Sequence[tuple[str, bytes]],
    *,
    max_rows: int,
    max_unpacked_bytes: int,
    units: str | None = None,
    decimal: str | None = None,
    mapping: Any = None,
    formats: Sequence[FileFormat] = (),
) -> Request[ProblemT, PlanT]:
    """The validated request in `files`, each a name with its content, and notes on how it was read.

    Raises `InvalidInput` with every fault and its place, or at once `TooLarge`.
    """
    sheets = sheets_of(contract.request_type)
    options = checked_options(sheets, units, decimal, mapping)
    budget, draft, recogniser = (
        Budget(max_rows, max_unpacked_bytes),
        Draft(),
        Recogniser(sheets, options),
    )
    # Office programs leave lock files such as ~$book.xlsx and .~lock.book.csv# beside open ones.
    files = [each for each in files if not PureWindowsPath(each[0]).name.startswith((".", "~$"))]
    opener = Opener(
        budget,
        formats,
        recogniser.is_name,
        is_table=lambda name: recogniser.by_name(name) is not None,
        problem_fields=frozenset(contract.problem_type.model_fields) - {"metadata"},
        alone=len(files) == 1,
    )
    opened = [opener.open(*each) for each in files]
    for file in opened:
        for code, text in file.notes:
            draft.notes.add(code, file.label, text)
    gathered = Gatherer(sheets, recogniser, draft).gather(opened)
    _Reader(gathered, options, budget, draft).read()
    for sheet in sheets:
        fill_in(sheet, draft)
    pin_ticked(contract.plan_type, draft)
    _add_notes(draft)
    try:
        request = parse(contract.request_type, draft.data)
        faults = draft.all_faults()
    except InvalidInput as error:
        faults = [*draft.all_faults(), *located(error.faults, draft, sheets)]
    if faults:
        raise _refusal(other_model(contract, _names(opened), faults, template_of(opened)))
    return request


class _Reader:
    def __init__(self, gathered: Gathered, options: Options, budget: Budget, draft: Draft) -> None:
        self._gathered, self._options, self._budget, self._draft = gathered, options, budget, draft
        self._base: dict[str, Any] = (gathered.base and gathered.base.request) or {}
        self._values: list[Values] = []
        self._settled: set[Path] = set()

    def read(self) -> None:
        """Single values come first, for the calendar, and pieces last, for the materials."""
        offers, draft = self._gathered.offers, self._draft
        for offer in offers:
            if not offer.sheet.many:
                self._take(offer)
        with suppress(InvalidInput):
            draft.calendar = parse(
                Calendar, _merged(draft.at(("calendar",)), self._base.get("calendar"))
            )
        self._learn_base_labels()
        tables = [offer for offer in offers if offer.sheet.many]
        for offer in sorted(
            tables, key=lambda o: bool(o.sheet.mark(Main) or o.sheet.mark(OnlyBoards))
        ):
            self._take(offer)
        if "calendar" in self._base:
            draft.data.setdefault("calendar", {})
        Notation.confer(each.amounts.notation for each in self._values)
        for each in self._values:
            each.enter()
        self._add_base()

    def _take(self, offer: Offer) -> None:
        sheet, draft, place = offer.sheet, self._draft, Place(offer.source.label)
        draft.places.setdefault(sheet.path, place)
        try:
            grid = offer.source.open()
            entries = self._entries(sheet, grid)
        except Misread as error:
            choice = error.choice if isinstance(error, NoHeader) else None
            stand_in = draft.give_up(place, str(error), sheet.path, choice)
            if sheet.path:
                draft.fallbacks.append((sheet.path, stand_in))
            else:
                draft.lost_file = True
                del draft.places[sheet.path]
            return
        if not sheet.path:
            entries = self._not_replaced(entries, offer)
        for entry in entries if sheet.many else ():
            if entry.heading.column.kind == "text":
                draft.labels[sheet.name, entry.heading.column.name].add(plain(entry.cell))
        Values(
            [e for e in entries if e.path[0] == "calendar"], grid.separator, self._options, draft
        ).enter()
        rest = [entry for entry in entries if entry.path[0] != "calendar"]
        self._values.append(Values(rest, grid.separator, self._options, draft))

    def _entries(self, sheet: Sheet, grid: Grid) -> list[Entry]:
        budget, draft, mapped = self._budget, self._draft, self._options.mapped(sheet)
        lines = budget.take(grid)
        if not lines:
            # An empty file is what a failed export leaves; an empty sheet was cleared on purpose.
            if sheet.required or grid.separator:
                raise Misread(
                    "Is empty: fill it in" + ("" if sheet.required else ", or leave it out")
                )
            return []
        if sheet.many:
            entries = Table(sheet, grid, lines, draft, mapped).read(budget)
            if not entries and sheet.mark(Main) is not None:
                draft.notes.add("table_empty", grid.source, f"Has a header, and no {sheet.name}")
            budget.check_rows(len(draft.at(sheet.path) or ()))
        else:
            entries = read_form(sheet, grid, lines, draft, budget, mapped)
        if sheet.required and sheet.path:
            draft.fallbacks.append((sheet.path, [] if sheet.many else {}))
        return entries

    def _not_replaced(self, entries: list[Entry], offer: Offer) -> list[Entry]:
        """The settings that no file of a higher rank gives."""
        above = self._base if self._gathered.base_rank > offer.rank else {}
        kept = [
            e for e in entries if e.path not in self._settled and value_at(above, e.path) is None
        ]
        self._settled.update(entry.path for entry in entries)
        return kept

    def _learn_base_labels(self) -> None:
        for table, rows in self._base.get("problem", {}).items():
            for row in rows if isinstance(rows, list) else ():
                for name, value in row.items() if isinstance(row, dict) else ():
                    if isinstance(value, str):
                        self._draft.labels[table, name].add(value)

    def _add_base(self) -> None:
        draft, base = self._draft, self._gathered.base
        draft.finish()
        if base is None:
            return
        paths = [
            *((name,) for name in self._base if name != "problem"),
            *(("problem", name) for name in self._base["problem"]),
        ]
        for path in paths:
            draft.places.setdefault(path, Place(base.label))
        if draft.data.get("calendar") == {}:
            del draft.data["calendar"]
        draft.data = _merged(draft.data, self._base)


def _merged(upper: Any, lower: Any) -> Any:
    if not (isinstance(upper, dict) and isinstance(lower, dict)):
        return lower if upper is None else upper
    return lower | {
        name: value if value is None else _merged(value, lower.get(name))
        for name, value in upper.items()
    }


def _add_notes(draft: Draft) -> None:
    notes = draft.notes.written(lambda row: draft.at((*row, "id")))
    earlier = draft.data.get("notes", [])
    if notes and isinstance(earlier, list):
        draft.data["notes"] = [*earlier, *notes]


def _names(files: list[File]) -> set[str]:
    """Of the sheets, and of the parts of a problem in JSON."""
    in_json = [name for file in files if file.request for name in file.request["problem"]]
    return {readings(name)[-1] for name in (*in_json, *(s.name for f in files for s in f.sources))}


def _refusal(faults: list[Fault]) -> InvalidInput:
    if len(faults) > MAX_FAULTS:
        more = fault(message=f"There are more faults: mend these {MAX_FAULTS} first")
        faults = [*faults[:MAX_FAULTS], more]
    return InvalidInput(faults)
