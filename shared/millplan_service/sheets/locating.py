"""Says at which sheet, row and column the faults lie that validation finds in the JSON."""

from collections.abc import Iterable, Iterator, Sequence

from millplan_contracts.faults import Fault, MappingChoice
from millplan_contracts.references import Path
from millplan_service.sheets.draft import Draft
from millplan_service.sheets.grids import Place, shown
from millplan_service.sheets.layout import Sheet


def located(faults: Iterable[Fault], draft: Draft, sheets: Sequence[Sheet]) -> Iterator[Fault]:
    """Leaves out those that only repeat what reading has already found."""
    said = set()
    for each in faults:
        if each.pointer in draft.unread:
            continue
        message = _message(each, draft, sheets)
        # One row added to the other table mends every use of an unknown id.
        cause = each.message if each.message.startswith("No row of") else message
        if message and cause not in said:
            said.add(cause)
            yield Fault(pointer=each.pointer, message=message, mapping=_choice(each, draft))


def _choice(found: Fault, draft: Draft) -> MappingChoice | None:
    """For a column that is missing: the headings that could be it."""
    path = _path(found.pointer)
    if not _is_missing(found) or path[:-1] not in draft.rows:
        return None
    header, name = draft.rows[path[:-1]][1], str(path[-1])
    if (name,) in header.columns or not header.unplaced:
        return None
    return MappingChoice(table=header.table, headings=header.unplaced, fields=(name,))


def _is_missing(found: Fault) -> bool:
    return found.message.startswith("This field is required")


def _message(found: Fault, draft: Draft, sheets: Sequence[Sheet]) -> str | None:
    path = _path(found.pointer)
    if not path:
        return found.message
    # A mapping's key, such as the grade 1010, looks like an index in a pointer.
    if (keyed := (*path[:-1], str(path[-1]))) in draft.places:
        path = keyed
    for length in range(len(path), 0, -1):
        known, rest = path[:length], path[length:]
        if known in draft.rows:
            return _in_row(found, draft, known, rest)
        if known in draft.places:
            # A JSON file is the place of several tables, so a row's number needs its table's name.
            is_row = bool(rest) and isinstance(rest[0], int)
            return _at(found, draft.places[known], path[length - 1 :] if is_row else rest)
    sheet = max((s for s in sheets if path[: len(s.path)] == s.path), key=lambda s: len(s.path))
    if sheet.path in draft.places or not _is_missing(found):
        place = draft.places.get(sheet.path, Place(f"Sheet {sheet.name!r}"))
        return _at(found, place, path[-1:] if path != sheet.path else ())
    if draft.lost_file:
        return None
    content = f" with {path[-1]}" if path != sheet.path else ""
    return f"Sheet {sheet.name!r}: Is missing: add it{content}, or a file {sheet.name}.csv"


def _at(found: Fault, place: Place, rest: Path) -> str:
    if place.row:
        return place.say(_in_cell(found))
    name = ".".join(map(str, rest))
    if _is_missing(found):
        return place.say(f"{name} is required: add it, with its value")
    return place.say(f"{name}: {found.message}" if name else found.message)


def _in_row(found: Fault, draft: Draft, row: Path, rest: Path) -> str | None:
    number, header = draft.rows[row]
    names = tuple(map(str, rest))
    if names in header.columns:
        return Place(header.place.source, number, *header.columns[names]).say(_in_cell(found))
    name = ".".join((*header.level, *names)) if names else ""
    if (*header.level, *names) in header.excused:
        return None
    if _is_missing(found):
        others = ", ".join(map(shown, header.unplaced[:20]))
        fix = f", or say with --mapping which of {others} it is" if others else ""
        return header.place.say(f"The column {name} is missing: add it{fix}")
    return Place(header.place.source, number, heading=name).say(found.message)


def _in_cell(found: Fault) -> str:
    if _is_missing(found):
        return "Is empty, and a value is required: fill it in"
    return found.message


def _path(pointer: str) -> Path:
    steps = (step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:])
    return tuple(int(s) if s.isascii() and s.isdigit() and len(s) < 9 else s for s in steps)
