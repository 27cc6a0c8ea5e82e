"""Gathers the records of each book, and decides who won."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from benchmarks.peers import peers_of
from benchmarks.records import MILLPLAN, Record, book_of
from benchmarks.run import contradiction
from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.results import relative_gap

TIE_GAP = 1e-4
"""Solvers stop at this gap, so a smaller difference says nothing."""


@dataclass
class Row:
    """One book at one time limit."""

    model: str
    name: str
    limit_s: float
    runs: dict[str, list[Record]] = field(default_factory=dict)
    """By solver."""

    @property
    def sign(self) -> int:
        return 1 if CONTRACTS[self.model].sense == "min" else -1

    def label(self, name: str) -> Any:
        """A fact about the book, from any record that has it."""
        values = (run.get(name) for runs in self.runs.values() for run in runs)
        return next((value for value in values if value is not None), None)

    def median(self, solver: str) -> Record:
        """The middle run by objective, or the worse of two. A run without a plan is the worst."""
        runs = sorted(self.runs[solver], key=self.badness)
        return runs[len(runs) // 2]

    def peers(self) -> list[str]:
        """The peers that ran, and those that should have."""
        declined = {name for name in self.runs if self.median(name)["status"] == "declined"}
        due = [p.name for p in peers_of(self.model) if p.stands_in_for in (None, *declined)]
        return [name for name in dict.fromkeys([*due, *self.runs]) if name != MILLPLAN]

    def verdict(self) -> str:
        """millplan's median against the best peer's. What did not run or crashed is not beaten."""
        if MILLPLAN not in self.runs:
            return "open"
        theirs = [self.median(name) for name in self.peers() if name in self.runs]
        complete = len(theirs) == len(self.peers()) and all(r["status"] != "error" for r in theirs)
        rivals = [run for run in theirs if run["status"] not in ("declined", "error")]
        if not rivals:
            return "no peer" if complete else "open"
        own, best = self.badness(self.median(MILLPLAN)), min(map(self.badness, rivals))
        tied = own == best or (math.isfinite(own - best) and same(own, best))
        if own > best and not tied:
            return "loss"
        return "open" if not complete else "tie" if tied else "win"

    def faults(self) -> Iterator[str]:
        """Failed solves, invalid plans, and proofs that somebody's valid plan refutes."""
        runs = [run for own in self.runs.values() for run in own]
        plans = [run["objective"] for run in runs if run.get("objective") is not None]
        best = min(plans, key=lambda objective: self.sign * objective, default=None)
        for run in runs:
            fault = contradiction(run)
            if not fault and contradiction(run | {"reference_best": best}):
                fault = f"a valid plan of {best:,.3f} refutes its proof"
            if run["status"] == "invalid":
                fault = f"invalid plan: {run.get('reason')}"
            if fault:
                yield f"{self.model}/{self.name}, {run['solver']}, seed {run['seed']}: {fault}"

    def badness(self, run: Record) -> float:
        if run["status"] == "infeasible":
            return -math.inf
        return math.inf if run.get("objective") is None else self.sign * run["objective"]


def same(one: float, other: float) -> bool:
    return (relative_gap(one, other) or 0) <= TIE_GAP


def rows_of(records: list[Record]) -> list[Row]:
    """In the order of the models, and from small books to large."""
    rows: dict[tuple[str, str, float], Row] = {}
    for record in records:
        row = rows.setdefault(book_of(record), Row(*book_of(record)))
        row.runs.setdefault(record["solver"], []).append(record)
    models = list(CONTRACTS)
    return sorted(
        rows.values(),
        key=lambda row: (models.index(row.model), row.label("size") or 0, row.name, row.limit_s),
    )
