"""Plans with `previous`, which the annealing prices row by row."""

import random

import numpy as np
import pytest

from benchmarks.revisions import revision
from millplan_contracts.validation import parse
from millplan_optim.deadline import Deadline, WorkClock
from millplan_optim.search import Keeping
from millplan_service.replanning.revising import Reviser
from millplan_service.solving import Solve
from millplan_steelmaking.timing.model import TIMING
from millplan_steelmaking.timing.solver.annealing import anneal, draft_in
from millplan_steelmaking.timing.solver.construction import construct
from millplan_steelmaking.timing.solver.data import Book
from millplan_steelmaking.timing.solver.drafts import plan_of, weighed
from millplan_steelmaking.timing.solver.placing import COST
from millplan_steelmaking.timing.solver.tuning import TUNING
from millplan_steelmaking.timing.solver.windows import Windows
from tests.support import instance, solve
from tests.timing.books import plan, shop, tiny_book


def replanned(request, **options):
    TIMING.warm()
    data = request | {"options": {"threads": 1, **options}}
    request = parse(TIMING.contract.request_type, data)
    return Solve(TIMING, request, strict=True, clock=WorkClock()).run()


@pytest.mark.parametrize(("stability", "cost", "kept"), [(0.1, 168, 4), (0.01, 160, 0)])
def test_old_times_stay_while_stability_pays_for_them(stability, cost, kept):
    # Three heats end at 160 at best. The old two start 8 minutes late, and the new one follows.
    previous = plan(("a", "B1", 8), ("a", "C1", 48), ("b", "B1", 48), ("b", "C1", 88))
    result = replanned({"problem": shop("abc"), "previous": previous}, stability=stability)
    assert (result.objective, result.changes.kept) == (cost, kept)


@pytest.mark.deep
def test_a_day_keeps_most_of_its_rows_after_a_longer_and_a_new_heat():
    problem = instance(TIMING, "day-90")
    first = solve(TIMING, problem, clock=WorkClock(), threads=1, time_limit_s=0.7)
    old = first.plan.model_dump(mode="json")
    body = revision(TIMING.contract.path, problem, old, seed=0)
    request = Reviser(TIMING.contract.problem_type, body).revised({"problem": problem}, old)
    result = replanned(request, time_limit_s=1.5, stability=0.1)
    assert result.changes.kept > 200


@pytest.mark.parametrize("seed", range(40))
def test_any_old_rows_leave_the_annealing_true_to_the_rules_and_the_price(seed):
    """They may overlap, repeat, or name a machine that cannot take the heat."""
    rng = random.Random(seed)
    problem = tiny_book(rng)
    rows = [
        (rng.choice(problem["heats"])["id"], rng.choice(problem["machines"])["id"], start)
        for start in rng.choices(range(14), k=14)
    ]
    request = parse(TIMING.contract.request_type, {"problem": problem, "previous": plan(*rows)})
    nothing = TIMING.contract.plan_type()
    if TIMING.diagnose(request.problem, nothing):
        return
    book = Book(request.problem, nothing, None, Keeping(request.previous, 3.0, np.inf))
    state = construct(book, Windows(book), Deadline())
    for cooling in (TUNING.casts, TUNING.operations):
        state = anneal(book, state, cooling, 400, rng, Deadline())
        draft = draft_in(book, state)
        valid = TIMING.score(request.problem, plan_of(book, draft)).feasible
        assert valid == (not draft.excess(book).any())
        assert not valid or state[COST].sum() == weighed(book, draft)
