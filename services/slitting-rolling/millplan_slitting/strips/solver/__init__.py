"""Column generation for the bound, annealing for the plan, and an exact finish for small books."""

from pathlib import Path

from millplan_contracts.slitting import STRIPS, StripsPlan, StripsProblem
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.improvement import first_plan
from millplan_slitting.strips.solver.incumbent import Incumbent
from millplan_slitting.strips.solver.planner import Planner
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.translation import Translation


def solve(problem: StripsProblem, pinned: StripsPlan, search: Search[StripsPlan]) -> None:
    Planner(Translation(problem, pinned), search).run()


def warm() -> None:
    example = (Path(__file__).parent.parent / "example.json").read_bytes()
    problem = STRIPS.request_type.model_validate_json(example).problem
    book, deadline = Translation(problem, StripsPlan()).book, Deadline()
    first_plan(Incumbent(book, lambda cuts: None), 0, deadline)
    Relaxation(book, Pricing(book, deadline)).converge(deadline, 0.1)
