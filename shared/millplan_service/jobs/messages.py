"""What passes between a solver process and its parent, as one line of JSON each."""

import json
from dataclasses import asdict, dataclass
from typing import Any, Self

from millplan_contracts.results import Result, Sense, StopReason


@dataclass(frozen=True)
class Snapshot:
    """A result at one moment. The plan stays text, which the parent stores without reading it."""

    summary: dict[str, Any]
    plan: str | None

    @classmethod
    def of(cls, result: Result[Any]) -> Self:
        plan = None if result.plan is None else result.plan.model_dump_json()
        return cls(result.model_dump(mode="json", exclude={"plan"}), plan)

    @classmethod
    def empty(cls, sense: Sense, seconds: float) -> Self:
        """The result of a search that reported nothing."""
        unknown = dict.fromkeys(("stop_reason", "objective", "bound", "gap"))
        rest = {"seconds": round(seconds, 4), "costs": {}, "kpis": {}, "diagnosis": []}
        return cls({"status": "no_plan", "sense": sense, **unknown, **rest}, None)

    def ended(self, why: StopReason) -> "Snapshot":
        """The same as a final result, for a search that did not end by itself."""
        if self.summary["stop_reason"] is not None:
            return self
        proven = self.summary["status"] in ("optimal", "infeasible")
        return self.with_figures(stop_reason="proof" if proven else why)

    def with_figures(self, **figures: object) -> "Snapshot":
        return Snapshot(self.summary | figures, self.plan)

    def result(self) -> dict[str, Any]:
        return self.summary | {"plan": None if self.plan is None else json.loads(self.plan)}


@dataclass(frozen=True)
class Task:
    """A request to solve. `spent_s` and `earlier` come from runs that were cut short."""

    model: str
    request: str
    time_limit_s: float
    spent_s: float = 0.0
    earlier: Snapshot | None = None
    job_id: str | None = None

    @property
    def seconds_left(self) -> float:
        """A rerun gets what is left, but enough to find a first plan."""
        return max(self.time_limit_s - self.spent_s, min(self.time_limit_s, 5.0))

    @classmethod
    def read(cls, data: dict[str, Any]) -> Self:
        earlier = data.pop("earlier")
        return cls(**data, earlier=Snapshot(**earlier) if earlier else None)


def line(kind: str, content: Any = None) -> bytes:
    return json.dumps([kind, content], default=asdict).encode() + b"\n"
