"""A plan as the rows that the floor works from. A model overrides what its contract cannot say."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any, Generic

from millplan_contracts.requests import ProblemT
from millplan_contracts.results import PlanT
from millplan_contracts.rows import Row, RowT, is_derived
from millplan_contracts.shapes import shape_of, unit_of
from millplan_service.drawing import Cell

Name = dict[str, Cell]
"""The cells that tell a row in the report's tables, by header: `{"Period": 1, "Pattern": 3}`."""

_DIGITS = 6
_CLOCKS = ("period", "h", "min")


class PlanRows(Generic[ProblemT, PlanT, RowT]):
    """By default a row is an entry of the plan's first list.

    `of`, `identity`, `names` and `label` also see a `previous`, whose ids may be unknown.
    """

    noun = "Row"
    """What a row is called. It heads the column of the report that numbers the rows."""
    priced = False
    """Whether the model's solver reads `Search.keeping`."""
    priced_s = 0.0
    """The least time that such a run needs to lower the cost. The first repair may get less."""

    def __init__(self, problem: ProblemT, plan_type: type[PlanT]) -> None:
        self.problem, self.plan_type = problem, plan_type

    @cached_property
    def _table(self) -> str | None:
        children = shape_of(self.plan_type).children.values()
        return next((child.name for child in children if child.many), None)

    def of(self, plan: PlanT) -> list[RowT]:
        return [] if self._table is None else list(getattr(plan, self._table))

    def plan(self, rows: Sequence[RowT], *like: PlanT) -> PlanT:
        """A plan of these rows, with whatever else of the plans `like` goes with them."""
        return self.plan_type().model_copy(update=self._holding(rows))

    def bans(self, pinned: PlanT) -> list[RowT]:
        """Pins that forbid work, and so are no rows."""
        return []

    def restated(self, plan: PlanT, known: Sequence[RowT | None], previous: PlanT) -> PlanT:
        """The plan with each row that the floor knows written as the floor has it."""
        rows = [old or row for row, old in zip(self.of(plan), known, strict=True)]
        return plan.model_copy(update=self._holding(rows))

    def identity(self, row: RowT) -> Hashable:
        """All that the floor needs of a row. By default the order of the rows in it is free."""
        return _contents(row)

    def bundle(self, row: RowT) -> str | None:
        """Names the rows that can hardly move without each other. None for a row by itself."""
        return None

    def names(self, plan: PlanT) -> list[Name]:
        """One for each row. Each table of the report that has all of its headers marks the row."""
        return [{self.noun: number} for number, _ in enumerate(self.of(plan), 1)]

    def label(self, row: RowT) -> str:
        """What the row does, in words."""
        return ", ".join(ids_in(row))

    def _holding(self, rows: Sequence[RowT]) -> dict[str, Any]:
        return {} if self._table is None else {self._table: list(rows)}

    def partners(self, rows: Sequence[RowT], others: Sequence[RowT]) -> list[int | None]:
        """For each row, the index of its equal among `others`. Each of those serves once."""
        return paired(list(map(self.identity, rows)), list(map(self.identity, others)))


def paired(keys: Sequence[Hashable], others: Sequence[Hashable]) -> list[int | None]:
    waiting: dict[Hashable, deque[int]] = defaultdict(deque)
    for index, key in enumerate(others):
        waiting[key].append(index)
    return [waiting[key].popleft() if waiting[key] else None for key in keys]


def references(row: Row) -> Iterator[tuple[str, str]]:
    """The table and the id of all that a row, or a row inside it, names."""
    shape = shape_of(type(row))
    for field, table in shape.references.items():
        value = getattr(row, field)
        for name in [value] if isinstance(value, str) else value or ():
            yield table, name
    for child in shape.children.values():
        value = getattr(row, child.name)
        for inner in value if isinstance(value, list) else [value] if value else ():
            yield from references(inner)


def ids_in(row: Row) -> list[str]:
    own = [name] if (name := getattr(row, "id", None)) else []
    return list(dict.fromkeys([*own, *(name for _, name in references(row))]))


def moment_of(row: Row) -> float | None:
    """When the row is worked, in whatever unit its plan counts time."""
    fields = type(row).model_fields
    clocks = (name for name in _given_fields(type(row)) if unit_of(fields[name]) in _CLOCKS)
    return next((getattr(row, name) for name in clocks), None)


def figure(number: float) -> str:
    """For a label."""
    return f"{number:,.3f}".rstrip("0").rstrip(".")


@cache
def _given_fields(row_type: type[Row]) -> tuple[str, ...]:
    fields = row_type.model_fields.items()
    return tuple(n for n, field in fields if not is_derived(field) and n not in ("id", "metadata"))


def _contents(row: Row, without: str = "") -> Hashable:
    return tuple(_value(getattr(row, n)) for n in _given_fields(type(row)) if n != without)


def _value(value: Any) -> Hashable:
    if isinstance(value, float):
        return round(value, _DIGITS)
    if isinstance(value, Row):
        return _contents(value)
    if isinstance(value, dict):
        return frozenset((key, _value(each)) for key, each in value.items())
    if not isinstance(value, list):
        return value
    if not (value and isinstance(value[0], Row)):
        return tuple(map(_value, value))
    # Two strips of an order and one more are three.
    counts: Counter[Hashable] = Counter()
    for row in value:
        counts[_contents(row, "count")] += vars(row).get("count") or 1
    return frozenset(counts.items())
