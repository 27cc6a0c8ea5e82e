"""How a service declares its models. Every route, table and report is made from this."""

import importlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Generic, Literal, NamedTuple, Protocol, cast

from millplan_contracts.contract import ModelContract
from millplan_contracts.references import bad_ids, tables_of
from millplan_contracts.requests import Note, ProblemT
from millplan_contracts.results import Evaluation, Finding, PlanT, finding
from millplan_contracts.rows import Row
from millplan_optim.search import Search
from millplan_service.cards import Cards
from millplan_service.drawing import Figure, Table
from millplan_service.outputs import CARDS, REPORTS, Output
from millplan_service.replanning.rows import PlanRows


class Solver(Protocol):
    """A module with these two functions. Only solver processes import it."""

    def solve(self, problem: Any, pinned: Any, search: Search[Any]) -> None:
        """Reports plans and bounds to `search` as it finds them. `pinned` may be an empty plan."""

    def warm(self) -> None:
        """Calls every kernel once, so that no job waits for the compiler."""


@dataclass(frozen=True)
class Handoff:
    """Makes the problem of the next stage, or the next period, from a problem and its plan.

    `build(problem, plan)` gets a third argument if `by_period`, and raises `InvalidInput` for a
    period out of range. The new request's calendar starts with that period, or one on for `next`.
    """

    target: str
    to: ModelContract[Any, Any]
    summary: str
    build: Callable[..., Row]
    by_period: bool = False


RELAXED = "relaxed"
"""The hand-off that every model has. It needs no plan, and gives a request for the same model."""


class Contents(NamedTuple):
    """What a file of the service's own format holds."""

    tables: Mapping[str, Sequence[Sequence[object]]]
    """By the model's names for them, each a row of headings and then rows of values."""
    notes: Sequence[tuple[str, str]] = ()
    """The code and text of whatever was skipped, guessed or converted."""


@dataclass(frozen=True)
class FileFormat:
    """A kind of input file that is the service's own, such as a saw's parts list.

    `read` may raise `InvalidInput`. The import treats its tables like the sheets of a workbook.
    """

    suffix: str
    """In lower case, with its dot."""
    read: Callable[[bytes], Contents]


class Shortfall(NamedTuple):
    """An order that a valid plan does not meet."""

    id: str
    kind: Literal["late", "short", "unplanned"]
    detail: str
    """By how much, or why."""


@dataclass(frozen=True)
class Checked(Generic[PlanT]):
    """A plan that keeps every rule and pin."""

    plan: PlanT
    objective: float
    evaluation: Evaluation


@dataclass(frozen=True)
class Model(Generic[ProblemT, PlanT]):
    """One planning model. None of these functions sees a plan with unknown or repeated ids."""

    contract: ModelContract[ProblemT, PlanT]
    evaluate: Callable[[ProblemT, PlanT], Evaluation]
    """Checks every rule and scores the plan, in plain code that shares nothing with the search."""
    broken_pins: Callable[[PlanT, PlanT], Iterable[Finding]]
    """Given `pinned` and a plan: a finding for each pinned row that the plan does not keep."""
    diagnose: Callable[[ProblemT, PlanT], Iterable[Finding]]
    """Given the problem and `pinned`: quick proofs that no plan exists. Any finding is final."""
    describe: Callable[[ProblemT, PlanT], PlanT]
    """A copy of a valid plan with its derived figures filled in."""
    draw: Callable[[ProblemT, PlanT], Sequence[Figure]]
    """Drawings of a described plan."""
    tabulate: Callable[[ProblemT, PlanT], Sequence[Table]]
    """Shop-floor tables of a described plan."""
    solver_module: str
    """Named and not imported, which keeps OR-Tools and Numba out of the web process."""
    example_file: Path
    """A request that solves in a second or two."""
    handoffs: Sequence[Handoff] = ()
    remark: Callable[[ProblemT, PlanT], Iterable[Finding]] = lambda problem, pinned: ()
    """Given the problem and `pinned`: what is valid, but probably not meant. It must be quick."""
    shortfalls: Callable[[ProblemT, PlanT], Iterable[Shortfall]] = lambda problem, plan: ()
    """The late, short and unplanned orders of a described plan. Reports put them first."""
    formats: Sequence[FileFormat] = ()
    rows: type[PlanRows[Any, Any, Any]] = PlanRows
    """What a plan's rows are to the floor, where the contract alone does not say it."""
    relax: Callable[[ProblemT, Sequence[Finding]], Iterable[Note]] = lambda problem, reasons: ()
    """Given a copy of a problem and why it got no plan: changes the copy so that it has one.

    It yields a note for each thing that it allows or leaves out.
    """

    cards: Cards | None = None
    extra_outputs: Sequence[Output] = ()
    """Files that are the model's own, such as a saw's programme."""

    @property
    def outputs(self) -> list[Output]:
        return [*REPORTS, *([CARDS] if self.cards else []), *self.extra_outputs]

    @property
    def locales(self) -> Path:
        """The folder of its service's catalogues, at the top of its package."""
        package = find_spec(self.solver_module.partition(".")[0])
        return Path((package and package.origin) or self.example_file).with_name("locales")

    def rows_of(self, problem: ProblemT) -> PlanRows[ProblemT, PlanT, Any]:
        return self.rows(problem, self.contract.plan_type)

    def load_solver(self) -> Solver:
        return cast(Solver, importlib.import_module(self.solver_module))

    def warm(self) -> None:
        """Loads the kernels and builds the wire types, so that no solve's clock pays for them."""
        self.load_solver().warm()
        self.contract.request_type.model_validate(self.example())
        self.contract.result_type.model_rebuild()

    def example(self) -> dict[str, Any]:
        return json.loads(self.example_file.read_text(encoding="utf-8"))

    def score(self, problem: ProblemT, plan: PlanT) -> Evaluation:
        """`evaluate` for anyone's plan, whatever ids it names."""
        unknown = [finding(b.code, b.message, b.id) for b in bad_ids(plan, tables_of(problem))]
        if unknown:
            return Evaluation(feasible=False, objective=None, costs={}, kpis={}, violations=unknown)
        return self.evaluate(problem, plan)


@dataclass(frozen=True)
class Service:
    name: str
    summary: str
    models: Sequence[Model[Any, Any]]

    def model(self, name: str) -> Model[Any, Any]:
        return {model.contract.name: model for model in self.models}[name]
