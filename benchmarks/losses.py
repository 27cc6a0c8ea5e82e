"""Compares a run with the recorded results of the same books and time limits."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.records import MILLPLAN, Record, book_of
from millplan_contracts.catalog import CONTRACTS

RECORDED = Path(__file__).with_name("results.jsonl")
_LEAST_SPREAD = 0.01
"""A few seeds understate how far a search that ends on the clock varies from run to run."""


def losses(fresh: list[Record], recorded: list[Record]) -> Iterator[str]:
    """A loss is a proof that is gone, or a median beyond the worst seed by the seeds' spread."""
    for book in dict.fromkeys(map(book_of, fresh)):
        new = [run for run in fresh if book_of(run) == book]
        old = [run for run in recorded if book_of(run) == book and run["solver"] == MILLPLAN]
        if old:
            yield from (f"{book[0]}/{book[1]}: {loss}" for loss in _book_losses(new, old))


def _book_losses(new: list[Record], old: list[Record]) -> Iterator[str]:
    for proof in ("optimal", "infeasible"):
        if all(run["status"] == proof for run in old):
            if any(run["status"] != proof for run in new):
                yield f"no longer proven {proof}"
            return
    sign = 1 if CONTRACTS[new[0]["model"]].sense == "min" else -1
    for figure, worse in (("objective", sign), ("bound", -sign)):
        before, now = _badness(old, figure, worse), _badness(new, figure, worse)
        worst, median = before[-1], now[len(now) // 2]
        if median > worst + max(worst - before[0], _LEAST_SPREAD * abs(worst)):
            found = f"{worse * median:,.3f}" if math.isfinite(median) else "missing"
            yield f"the {figure} is {found}, and was {worse * worst:,.3f} at worst"


def _badness(runs: list[Record], figure: str, worse: int) -> list[float]:
    return sorted(math.inf if run.get(figure) is None else worse * run[figure] for run in runs)
