"""Reads the parts and boards of a PTX file as tables for the import."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from millplan_contracts.faults import InvalidInput, fault
from millplan_service.model import Contents

_FIELDS = {
    "HEADER": "version title units",
    "PARTS_REQ": "job index code material length width required over under grain",
    "PARTS_INF": "job index text labels length width order front back left right",
    "BOARDS": "job index code material length width stock used cost",
    "MATERIALS": "job index code text thickness",
}
_NO_LIMIT = 99_999
_SQUARE_METRES = {"mm": 1e-6, "in": 0.0254**2}
_GRAINS = {0: "none", 1: "along", 2: "across"}
_KEPT = {
    "text": "description",
    "length": "finished length",
    "width": "finished width",
    "order": "order",
    **{side: f"edge {side}" for side in ("front", "back", "left", "right")},
}


class _Record(NamedTuple):
    kind: str
    line: int
    cells: dict[str, str]

    def refusal(self, message: str) -> InvalidInput:
        return InvalidInput([fault(message=f"Line {self.line}, {self.kind}: {message}")])

    def number(self, name: str) -> float | None:
        text = self.cells[name]
        try:
            return float(text) if text else None
        except ValueError:
            message = f"Its {name} is {text[:40]!r}: write a number, with a decimal point"
            raise self.refusal(message) from None

    def key(self, name: str = "index") -> tuple[float | None, float | None]:
        return self.number("job"), self.number(name)


_ByIndex = dict[tuple[float | None, float | None], _Record]


def read_ptx(content: bytes) -> Contents:
    records = _records(content)
    if not records["PARTS_REQ"]:
        raise InvalidInput([fault(message="Has no PARTS_REQ record: export the parts list as PTX")])
    unit, materials = _unit(records["HEADER"]), {each.key(): each for each in records["MATERIALS"]}
    details = {each.key(): each for each in records["PARTS_INF"]}
    sizes = [f"{name} ({unit})" for name in ("thickness", "length", "width")]
    pieces = ["name", "material", *sizes, "demand", "max_surplus", "grain"]
    pieces += [f"metadata.{name}" for name in _KEPT.values()]
    parts = [_piece(each, materials, details.get(each.key())) for each in records["PARTS_REQ"]]
    tables: dict[str, list[Sequence[object]]] = {"pieces": [pieces, *parts]}
    if records["BOARDS"]:
        boards = [_board(each, materials, unit) for each in records["BOARDS"]]
        tables["boards"] = [["name", "material", *sizes, "available", "cost"], *boards]
    return Contents(tables, list(_notes(records)))


def _records(content: bytes) -> dict[str, list[_Record]]:
    """The format names no encoding, and the programs that write it run on Windows."""
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    records: dict[str, list[_Record]] = defaultdict(list)
    lines = csv.reader(io.StringIO(text.rstrip("\x1a"), newline=""), skipinitialspace=True)
    try:
        for cells in lines:
            if kind := "".join(cells[:1]).strip().upper():
                names, values = _FIELDS.get(kind, "").split(), [c.strip() for c in cells[1:12]]
                named = dict.fromkeys(names, "") | dict(zip(names, values, strict=False))
                records[kind].append(_Record(kind, lines.line_num, named))
    except csv.Error:
        message = f"Line {lines.line_num} is not a PTX record: export the file again"
        raise InvalidInput([fault(message=message)]) from None
    return records


def _unit(headers: list[_Record]) -> str:
    for header in headers[:1]:
        if (units := header.number("units")) not in (None, 0, 1):
            raise header.refusal(f"Its units are {units:g}: export in mm (0) or decimal inches (1)")
        return "in" if units else "mm"
    return "mm"


def _start(record: _Record, materials: _ByIndex) -> list[object]:
    """What parts and boards have alike."""
    if (material := materials.get(record.key("material"))) is None:
        index = record.cells["material"][:40]
        raise record.refusal(f"No MATERIALS record has its index {index!r}: export them too")
    sizes = material.number("thickness") or None, record.number("length"), record.number("width")
    return [record.cells["code"], material.cells["code"], *sizes]


def _piece(part: _Record, materials: _ByIndex, detail: _Record | None) -> list[object]:
    if (grain := part.number("grain") or 0) not in _GRAINS:
        raise part.refusal(f"Its grain is {grain:g}: give 0, 1 or 2")
    kept = [detail.cells[name] for name in _KEPT] if detail else []
    amounts = part.number("required"), part.number("over")
    return [*_start(part, materials), *amounts, _GRAINS[int(grain)], *kept]


def _board(board: _Record, materials: _ByIndex, unit: str) -> list[object]:
    stock, price = board.number("stock"), board.number("cost") or 0
    area = (board.number("length") or 0) * (board.number("width") or 0) * _SQUARE_METRES[unit]
    available = None if stock is None or stock >= _NO_LIMIT else stock
    return [*_start(board, materials), available, round(price * area, 2)]


def _notes(records: dict[str, list[_Record]]) -> Iterator[tuple[str, str]]:
    yield "column_skipped", "The kerfs and trims in MATERIALS are not read: `saw` gives them"
    if skipped := [kind[:20] for kind, found in records.items() if found and kind not in _FIELDS]:
        yield "source_skipped", f"These records are not read: {', '.join(skipped[:20])}"
    if not records["HEADER"]:
        yield "value_filled", "There is no HEADER, so sizes are read as mm"
    if records["PARTS_INF"]:
        yield "column_kept", "Sizes are cut sizes, so finished sizes and edges stay in metadata"
    if any(part.number("under") for part in records["PARTS_REQ"]):
        yield "column_skipped", "QTY_UNDER is not read: give `uncut_cost` where a part may be short"
    if records["BOARDS"]:
        yield (
            "unit_converted",
            "A board's cost is its COST for a square metre, or 0, times its area",
        )
