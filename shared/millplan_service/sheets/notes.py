"""Collects what an import skips, guesses and converts: one note for each kind of thing."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from millplan_contracts.references import Path

_MOST_ITEMS = 40
_MOST_IDS = 200
_LONGEST = 4000


@dataclass
class _Gathered:
    items: dict[str, None] = field(default_factory=dict)
    rows: dict[Path | str, None] = field(default_factory=dict)


class Notes:
    def __init__(self) -> None:
        self._notes: dict[tuple[str, str, str], _Gathered] = {}

    def add(self, code: str, source: str, text: str, item: str = "", row: Path | str = "") -> None:
        """Notes with the same text are joined, and list their `item`s after it.

        `row` is an id, or the path of a row whose id may not be settled yet.
        """
        gathered = self._notes.setdefault((code, source, text), _Gathered())
        if item:
            gathered.items[item] = None
        if row and len(gathered.rows) < _MOST_IDS:
            gathered.rows[row] = None

    def written(self, id_at: Callable[[Path], object]) -> list[dict[str, Any]]:
        notes = []
        for (code, source, text), gathered in self._notes.items():
            items = list(gathered.items)
            more = f" and {len(items) - _MOST_ITEMS:,} more" if len(items) > _MOST_ITEMS else ""
            listed = f": {', '.join(items[:_MOST_ITEMS])}{more}" if items else ""
            ids = (row if isinstance(row, str) else id_at(row) for row in gathered.rows)
            message = f"{source}: {text}{listed}"[:_LONGEST]
            notes.append({"code": code, "message": message, "ids": [*filter(_is_id, ids)]})
        return notes


def _is_id(value: object) -> bool:
    return isinstance(value, str) and 0 < len(value) <= 500 and value.isprintable()
