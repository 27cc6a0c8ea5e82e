"""What a solve and an evaluation answer."""

from collections.abc import Iterable, Mapping
from typing import Generic, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from millplan_contracts.rows import Row

PlanT = TypeVar("PlanT", bound=Row)

Sense = Literal["min", "max"]
Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
StopReason = Literal["proof", "time_limit", "stopped", "method_done"]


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
    objective: float | None
    """The plan's objective, in the model's unit; null when its ids are unknown or repeated."""
    costs: dict[str, float]
    """The objective's parts. They add up to it where it is money."""
    kpis: dict[str, float]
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
    objective: float | None
    """The plan's objective as `evaluate` gives it, in the model's unit."""
    bound: float | None
    """No plan for the whole problem, with its pins, is better than this; in the same unit."""
    gap: float | None = Field(json_schema_extra={"x-unit": "share"})
    """|objective − bound| / max(|objective|, |bound|)."""
    seconds: float = Field(json_schema_extra={"x-unit": "s"})
    """Wall time since the solve began."""
    costs: dict[str, float]
    """The objective's parts. They add up to it where it is money."""
    kpis: dict[str, float]
    """Headline figures, with their units in their names."""
    diagnosis: list[Finding]
    """Why there is no plan, and anything else that a planner should know."""


class Result(ResultSummary, Generic[PlanT]):
    """The best plan found, and how good it is proven to be."""

    plan: PlanT | None
    """The plan. `start`, `pinned` and `evaluate` accept it as it is."""


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    difference = abs(objective - bound)
    return 0.0 if difference <= 1e-6 else difference / max(abs(objective), abs(bound))
