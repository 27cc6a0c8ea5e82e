"""What a caller sends."""

from collections.abc import Iterator
from typing import Annotated, Any, Generic, TypeVar

from pydantic import Field

from millplan_contracts.calendar import Calendar
from millplan_contracts.faults import Fault
from millplan_contracts.quantities import WHOLE, Id, LongText, Share, Text, unit
from millplan_contracts.results import PlanT
from millplan_contracts.rows import Row, added, is_none

ProblemT = TypeVar("ProblemT", bound=Row)


class Options(Row):
    """Limits and choices for one search."""

    time_limit_s: Annotated[float, unit("s", 30, gt=0, le=1_000_000)] = 30
    """Wall time from the job's start, kept to within 10% + 2 s."""
    gap: Annotated[float, unit("share", 0.0001, ge=0, le=1)] = 0.0001
    """The search ends, as `optimal`, once its proven gap is this small."""
    seed: Annotated[int, unit("number", 0, ge=0, le=2**31 - 1), WHOLE] = 0
    """Seeds the search's random choices."""
    threads: Annotated[int, unit("count", 2, ge=1, le=1024), WHOLE] | None = None
    """Cores to use at most. By default, all that the service has."""
    method: str = "auto"
    """`auto` is the best that millplan has. A model's page lists its other methods."""
    priority: Annotated[int, unit("number", 0, ge=-100, le=100), WHOLE] = added(0)
    """Of the jobs that wait, one with a higher priority starts first."""
    stability: Share = added(0.01)
    """The share of the objective that may be given up to keep rows of `previous`."""


class Note(Row):
    """Something that was skipped, guessed or converted on the way to a request."""

    code: Id
    """A stable name for programs."""
    message: LongText
    """The same for a planner, with the place."""
    ids: list[Id] = []
    """The ids of the rows concerned."""


class Request(Row, Generic[ProblemT, PlanT]):
    """A problem to solve."""

    problem: ProblemT
    """The plant and its order book."""
    options: Options = Field(default_factory=Options)
    """How long and how hard to search."""
    start: PlanT | None = Field(None, exclude_if=is_none)
    """A plan to improve: the result is never worse. One that breaks a rule is set aside."""
    pinned: PlanT | None = Field(None, exclude_if=is_none)
    """Work that is already on the floor: rows of a plan that the result contains unchanged."""
    previous: PlanT | None = added()
    """The plan that the floor already has. It is repaired, and as many rows as possible are kept.
    It may break this problem's rules, and name rows that are gone."""
    name: Text | None = Field(None, exclude_if=is_none)
    """A label to find the job by."""
    callback_url: Annotated[str, Field(strict=True, max_length=2000)] | None = Field(
        None, exclude_if=is_none, examples=["https://mes.example/hooks/millplan"]
    )
    """Gets a signed message when the job ends. Its host must be on the service's allow-list."""
    calendar: Calendar | None = added()
    """When the plan begins. With it, files may give dates, and reports show them."""
    notes: list[Note] = added([])
    """What the import skipped, guessed or converted. The result's `diagnosis` repeats them."""

    def check_pins(self) -> Iterator[Fault]:
        """A problem may have a method `pin_faults`, for pins that no solver could work with."""
        if self.pinned is not None and hasattr(self.problem, "pin_faults"):
            for found in self.problem.pin_faults(self.pinned):
                yield Fault(pointer=f"/pinned{found.pointer}", message=found.message)


class Revision(Row, Generic[PlanT]):
    """What has changed since a job was posted. All else is as in that job's request."""

    set: dict[str, Any] = Field({}, examples=[{"orders": [{"id": "A1", "weight_kg": 8800}]}])
    """A part of a problem. A row replaces the one with its id, field by field, or is added.
    An object is changed field by field. Any other value, or a list without ids, replaces."""
    remove: dict[str, list[Id]] = Field({}, examples=[{"orders": ["A2"]}])
    """The ids of rows to take out, by the name of their list."""
    pinned: PlanT | None = None
    """Replaces the job's pins. Null releases them; left out, they stay."""
    options: Options = Field(default_factory=Options)
    """Those that are given replace the job's own."""
    name: Text | None = None
    """The new job's label. Left out, it is the old job's."""


class EvaluationRequest(Row, Generic[ProblemT, PlanT]):
    """Anyone's plan, to be checked and scored."""

    problem: ProblemT
    """The plant and its order book."""
    plan: PlanT
    """The plan to check."""
