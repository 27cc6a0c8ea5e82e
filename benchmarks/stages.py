"""Sums a solve's history by stage, which shows what each stage is worth."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from benchmarks.records import Record
from millplan_contracts.results import Improvement

Tally = dict[str, dict[str, float]]
"""By stage: its `plans` and `bounds`, and their `plan_gain` and `bound_gain` as shares of the
final figure. A first plan or bound is counted, and gains nothing."""

_FIGURES = ("plans", "plan_gain", "bounds", "bound_gain")


def by_stage(history: Sequence[Improvement]) -> Tally:
    tally: Tally = {}
    nothing = Improvement(seconds=0, stage="", objective=None, bound=None)
    for before, after in pairwise([nothing, *history]):
        own = tally.setdefault(after.stage, dict.fromkeys(_FIGURES, 0))
        scale = max(abs(history[-1].objective or 0), abs(history[-1].bound or 0)) or 1
        changes = ("plan", before.objective, after.objective), ("bound", before.bound, after.bound)
        for kind, old, new in changes:
            if new is not None and new != old:
                own[f"{kind}s"] += 1
                own[f"{kind}_gain"] += 0 if old is None else abs(new - old) / scale
    return tally


def stage_lines(records: Iterable[Record]) -> list[str]:
    """A table of each model's stages, with their gains averaged over that model's solves."""
    models: dict[str, list[Tally]] = {}
    for record in records:
        models.setdefault(record["model"], []).append(record.get("stages", {}))
    lines = [f"{'stage':60}{'plans':>8}{'gain':>10}{'bounds':>8}{'gain':>10}"]
    for model, tallies in models.items():
        for stage in dict.fromkeys(name for tally in tallies for name in tally):
            plans, plan_gain, bounds, bound_gain = (
                sum(tally[stage][figure] for tally in tallies if stage in tally)
                for figure in _FIGURES
            )
            lines.append(
                f"{model + ': ' + stage:60}{plans:8.0f}{plan_gain / len(tallies):10.3%}"
                f"{bounds:8.0f}{bound_gain / len(tallies):10.3%}"
            )
    return lines
