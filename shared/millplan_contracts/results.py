"""What a solve and an evaluation answer."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from millplan_contracts.quantities import unit
from millplan_contracts.rows import Row

PlanT = TypeVar("PlanT", bound=Row)

Sense = Literal["min", "max"]
Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
StopReason = Literal["proof", "time_limit", "stopped", "method_done"]

Objective = Annotated[float, unit("the model's objective_unit", 388.889)]
Gap = Annotated[float, unit("share", 0.004)]
Seconds = Annotated[float, unit("s", 12.5)]
Costs = dict[str, Annotated[float, unit("money", 1250.5)]]
Kpis = dict[str, Annotated[float, unit("in the key's name", 0.97)]]


class Answer(BaseModel):
    """Base of all output. It ignores unknown fields, so an old client reads a newer server."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class Finding(Answer):
    """A broken rule, or a reason why a book has no plan."""

    code: str
    """A stable name for programs; each model's page lists them."""
    message: str
    """The same for a planner, with the figures."""
    ids: list[str]
    """The ids of the rows concerned."""


def finding(code: str, message: str, *ids: str) -> Finding:
    return Finding(code=code, message=message, ids=list(ids))


class Evaluation(Answer):
    """A plan checked against every rule, and scored."""

    feasible: bool
    """True when the plan breaks no rule."""
    objective: Objective | None
    """The plan's objective, in the model's unit; null when its ids are unknown or repeated."""
    costs: Costs
    """The objective's parts. They add up to it where it is money."""
    kpis: Kpis
    """Headline figures, with their units in their names."""
    violations: list[Finding]
    """Every broken rule."""

    @classmethod
    def of(
        cls,
        violations: Iterable[Finding],
        costs: Mapping[str, float],
        kpis: Mapping[str, float],
        objective: float | None = None,
    ) -> Self:
        """The objective is the sum of `costs` unless it is given."""
        broken = list(violations)
        return cls(
            feasible=not broken,
            objective=sum(costs.values()) if objective is None else objective,
            # Adding 0.0 turns a credit of -0.0 into 0.0.
            costs={name: value + 0.0 for name, value in costs.items()},
            kpis=dict(kpis),
            violations=broken,
        )


class ResultSummary(Answer):
    """A result without its plan."""

    status: Status
    """`optimal`: the gap is within `options.gap`. `feasible`: any other valid plan.
    `infeasible`: proven to have none. `no_plan`: neither a plan nor a proof."""
    stop_reason: StopReason | None
    """Why the search ended; null while it runs."""
    sense: Sense
    """Whether the objective is minimised or maximised."""
    objective: Objective | None
    """The plan's objective as `evaluate` gives it, in the model's unit."""
    bound: Objective | None
    """No plan for the whole problem, with its pins, is better than this; in the same unit."""
    gap: Gap | None
    """|objective − bound| / max(|objective|, |bound|)."""
    seconds: Seconds
    """Wall time since the solve began."""
    costs: Costs
    """The objective's parts. They add up to it where it is money."""
    kpis: Kpis
    """Headline figures, with their units in their names."""
    diagnosis: list[Finding]
    """Why there is no plan, and anything else that a planner should know."""


class Improvement(Answer):
    """A moment at which the plan or the bound got better."""

    seconds: Seconds
    """Wall time since the solve began."""
    stage: str
    """The stage of the search that did it. The names are for people, and may change."""
    objective: Objective | None
    """The best plan's objective from then on; null before the first plan."""
    bound: Objective | None
    """The best bound from then on, in the same unit; null before the first bound."""


class RowChange(Answer):
    """A row that the floor has to take up, or to drop."""

    change: Literal["added", "removed"]
    """A row that is altered stands twice: removed as it was, and added as it is."""
    label: str
    """The row in words. A number in it is its place in the report of its own plan."""
    ids: list[str]
    """The ids that the row has or names."""


class Changes(Answer):
    """How a plan differs from the request's `previous`."""

    kept: Annotated[int, unit("count", 38)]
    """Rows of `previous` that are in the plan unchanged, pinned ones included."""
    added: Annotated[int, unit("count", 8)]
    """The plan's other rows."""
    removed: Annotated[int, unit("count", 7)]
    """The other rows of `previous`."""
    rows: list[RowChange]
    """The removed rows, and then the added ones."""


class Result(ResultSummary, Generic[PlanT]):
    """The best plan found, and how good it is proven to be."""

    plan: PlanT | None
    """The plan. `start`, `pinned` and `evaluate` accept it as it is."""
    history: list[Improvement] = []
    """How the search got here: at most 200 improvements, of which the last is this result."""
    changes: Changes | None = None
    """What differs from `previous`; null without that, or without a plan."""


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    difference = abs(objective - bound)
    return 0.0 if difference <= 1e-6 else difference / max(abs(objective), abs(bound))
