"""Column generation for the bound, annealing for the plan, and an exact finish for small books.

One thread leads through the stages. The others join it in the last.
"""

from functools import partial
from pathlib import Path

from millplan_contracts.slitting import STRIPS, StripsPlan, StripsProblem
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side
from millplan_slitting.strips.solver.annealing import rough_prices
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.bound import Relaxation, weight_bound
from millplan_slitting.strips.solver.improvement import Improver, first_plan
from millplan_slitting.strips.solver.planner import Planner
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.settings import share_settings
from millplan_slitting.strips.solver.shortfall import starved_orders
from millplan_slitting.strips.solver.translation import Translation
from millplan_slitting.strips.solver.tuning import TUNING


def solve(problem: StripsProblem, pinned: StripsPlan, search: Search[StripsPlan]) -> None:
    translation = Translation(problem, pinned)
    if reasons := list(starved_orders(translation)):
        search.prove_infeasible(reasons)
        return
    planner = Planner(translation, search)
    with search.kept_open(), planner.best as best:
        if not best.book.fits.any():
            search.prove(best.cost)
            return
        with best.stage("weight"):
            best.prove(weight_bound(best.book))
        with best.stage("first plan", TUNING.first_plan_share) as deadline:
            first_plan(best, search.seed, deadline)
        if not best.deadline.passed:
            lead, *helpers = planner.improvers()
            jobs = [partial(_lead, planner, lead), *(partial(planner.help, h) for h in helpers)]
            side_by_side(jobs, len(jobs), best.deadline)
        if best.valid:
            with search.stage("equal settings", seconds=TUNING.settings_s) as deadline:
                share_settings(best, deadline)
    planner.note_misses()


def _lead(planner: Planner, improver: Improver) -> None:
    best, orders = planner.best, len(planner.best.book.orders)
    with best.stage("repair", TUNING.repair_share, TUNING.repair_s_per_order * orders) as deadline:
        improver.repair_until_valid(deadline)
    with best.stage("relieve the mill"):
        planner.relieve_the_mill(improver)
    with best.stage("column generation", TUNING.column_share) as deadline:
        relaxation = planner.relax(deadline)
    if deadline.passed:
        # The prices of an unfinished programme would mislead the search.
        improver.improve_until(rough_prices(best.book), best.deadline)
        return
    with best.stage("choose grades and heats", TUNING.source_share) as deadline:
        guide = planner.choose_sources(relaxation, improver, deadline)
    with best.stage("rounding", TUNING.rounding_share) as deadline:
        improver.afresh(guide, TUNING.rounding_effort, deadline)
    with best.stage("inequalities", TUNING.inequality_share) as deadline:
        relaxation.strengthen(deadline, TUNING.bound_gap)
    with best.stage("exact"):
        planner.prove_exactly(relaxation, improver, guide)
    with best.stage("annealing"):
        planner.anneal_to_the_end(improver, guide)


def warm() -> None:
    example = (Path(__file__).parent.parent / "example.json").read_bytes()
    problem = STRIPS.request_type.model_validate_json(example).problem
    book, deadline = Translation(problem, StripsPlan()).book, Deadline()
    first_plan(Best(book, deadline), 0, deadline)
    Relaxation(book, Pricing(book, deadline)).converge(deadline, 0.1)
