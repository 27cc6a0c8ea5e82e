"""Column generation for the bound and a plan, neighbourhood search, and proofs for small sections.

The stages that plan and those that prove take a thread each, or turns on one.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from random import Random

from millplan_contracts.slitting import LINES, LinesPlan, LinesProblem
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side
from millplan_slitting.lines.solver.planner import Planner
from millplan_slitting.lines.solver.pricing import Pricing
from millplan_slitting.lines.solver.translation import Translation
from millplan_slitting.lines.solver.tuning import TUNING


def solve(problem: LinesProblem, pinned: LinesPlan, search: Search[LinesPlan]) -> None:
    planner = Planner(Translation(problem, pinned), search)
    with planner.best as best:
        with best.stage("weight"):
            planner.weigh()
        with best.stage("first plan", TUNING.first_plan_share) as deadline:
            planner.first_plan(deadline)
        jobs = [[_dive, _improve], [_prove, _improve]]
        if search.threads == 1:
            jobs = [[_dive, _prove, _improve]]
        side_by_side([partial(_run, planner, job) for job in jobs], len(jobs), best.deadline)
    planner.note_misses()


def _dive(planner: Planner) -> None:
    with planner.best.stage("dive", TUNING.dive_share) as deadline:
        planner.dive(deadline)


def _prove(planner: Planner) -> None:
    best, seconds = planner.best, TUNING.first_exact_s
    with best.stage("column generation", TUNING.bound_share) as deadline:
        planner.generate_columns(deadline)
    while not best.deadline.passed:
        with best.stage("exact", TUNING.exact_share) as deadline:
            all_small = planner.solve_small_sections(seconds, deadline)
        if not all_small or len(best.solved) == len(best.book.sections):
            return
        planner.improver().improve(best.deadline.stage(seconds))
        seconds *= 3


def _improve(planner: Planner) -> None:
    planner.improver().improve(planner.best.deadline)


def _run(planner: Planner, stages: Sequence[Callable[[Planner], None]]) -> None:
    for stage in stages:
        stage(planner)


def warm() -> None:
    example = (Path(__file__).parent.parent / "example.json").read_bytes()
    problem = LINES.request_type.model_validate_json(example).problem
    base, deadline = Translation(problem, LinesPlan()).base, Deadline()
    Pricing(Random(0), deadline).fill(base, base.book.groups[0], deadline)
