"""Column generation for the bound and a plan, neighbourhood search, and proofs for small sections.

The stages that plan and those that prove take a thread each, or turns on one.
"""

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
        if search.threads == 1:
            _work(planner, plans=True, proves=True)
        else:
            jobs = [partial(_work, planner, plans, proves=not plans) for plans in (True, False)]
            side_by_side(jobs, len(jobs), best.deadline)
    planner.note_misses()


def _work(planner: Planner, plans: bool, proves: bool) -> None:
    best = planner.best
    if plans:
        with best.stage("dive", TUNING.dive_share) as deadline:
            planner.dive(deadline)
    if proves:
        with best.stage("column generation", TUNING.bound_share) as deadline:
            planner.generate_columns(deadline)
        with best.stage("exact", TUNING.exact_share) as deadline:
            planner.solve_small_sections(deadline)
    # Its three ways are stages of their own.
    planner.improver().improve(best.deadline)


def warm() -> None:
    example = (Path(__file__).parent.parent / "example.json").read_bytes()
    problem = LINES.request_type.model_validate_json(example).problem
    base, deadline = Translation(problem, LinesPlan()).base, Deadline()
    Pricing(Random(0), deadline).fill(base, base.book.groups[0], deadline)
