"""What the caller says about the files: their units, their decimal mark and their headings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from millplan_contracts.faults import Fault, InvalidInput, fault
from millplan_contracts.spelling import closest, key
from millplan_service.sheets.grids import shown
from millplan_service.sheets.headings import Heading, headings_of
from millplan_service.sheets.layout import Sheet

UNITS = ("mm", "cm", "m", "in")
DECIMALS = (".", ",")
_FORM = '{"pieces": {"Len": "length_mm", "Remark": null}}'

Mapped = Mapping[str, Heading | None]
"""One table's mapping, by `mapping_key` of each heading. None drops the column."""


@dataclass(frozen=True)
class Options:
    units: str | None = None
    decimal: str | None = None
    mapping: Mapping[Sheet, Mapped] = field(default_factory=dict)

    def mapped(self, sheet: Sheet) -> Mapped:
        return self.mapping.get(sheet, {})


def mapping_key(heading: str) -> str:
    """`#` has no letters, and `# Qty` is another heading than `Qty`."""
    return "#" * heading.startswith("#") + (key(heading) or heading)


def checked_options(
    sheets: Sequence[Sheet], units: str | None, decimal: str | None, mapping: Any
) -> Options:
    faults = [
        fault(name, message=f"Must be one of: {'  '.join(choices)}")
        for name, value, choices in (("units", units, UNITS), ("decimal", decimal, DECIMALS))
        if value is not None and value not in choices
    ]
    tables: dict[Sheet, dict[str, Heading | None]] = {}
    faults += _read_mapping({} if mapping is None else mapping, sheets, tables)
    if faults:
        raise InvalidInput(faults)
    return Options(units, decimal, tables)


def _read_mapping(
    mapping: Any, sheets: Sequence[Sheet], tables: dict[Sheet, dict[str, Heading | None]]
) -> Iterator[Fault]:
    if not isinstance(mapping, dict) or not all(isinstance(v, dict) for v in mapping.values()):
        yield fault("mapping", message=f"Must be written like {_FORM}")
        return
    named = {sheet.name: sheet for sheet in sheets}
    for table, fields in mapping.items():
        if table not in named:
            yield fault("mapping", table, message=_unknown("table", table, list(named)))
            continue
        sheet = named[table]
        for heading, name in fields.items():
            found = headings_of(sheet).target(name) if isinstance(name, str) else None
            if found is None and name is not None:
                names = [each.name for each in sheet.columns if not each.nests]
                yield fault("mapping", table, heading, message=_unknown("field", str(name), names))
            tables.setdefault(sheet, {})[mapping_key(heading)] = found


def _unknown(what: str, text: str, names: list[str]) -> str:
    close = closest(text, names)
    hint = f"did you mean {close!r}?" if close else f"use one of {', '.join(names)}"
    return f"There is no {what} {shown(text)}: {hint}"
