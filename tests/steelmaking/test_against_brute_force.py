"""Each solver, and each of its proofs on its own, on tiny random books with every rule."""

import math
import random
from itertools import combinations_with_replacement, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_optim.deadline import Deadline, WorkClock
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.common.solver.bound import find_any_plan, tree_for
from millplan_steelmaking.common.solver.drafts import cost_of
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.local import annealing
from millplan_steelmaking.common.solver.proof.exact import solve_exactly
from millplan_steelmaking.common.solver.simple_bound import simple_bound
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import Cooling
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from millplan_steelmaking.sequencing.solver.translation import Translation as HeatTranslation
from tests.steelmaking import brute_force
from tests.steelmaking.books import book, grade, heat, order, plant
from tests.support import solve

SEEDS = st.integers(0, 2**32)
WIDTHS = [1000, 1000, 1050, 1100, 1200]


class PassesAfter(Deadline):
    """Passes once it has been asked so many times, which breaks a proof off at a fixed point."""

    def __init__(self, looks):
        super().__init__(60)
        self._looks = looks

    @property
    def passed(self):
        self._looks -= 1
        return self._looks < 0


def incumbent_of(book):
    return BookIncumbent(book, Deadline())


def grow_in_sittings(tree):
    for looks in (1, 2, 5):
        tree.grow(PassesAfter(looks))
    tree.grow(Deadline(60))


def random_plant(rng):
    pick, least = rng.choice, rng.choice([0, 2, 3, 3, 4])
    caster = {
        "min_heat_t": least,
        "max_heat_t": max(least + pick([0, 1, 1]), 2),
        "max_width_trim_mm": pick([0, 100, 200]),
        "setup_minutes": pick([0, 5, 15]),
        "setup_cost": pick([0, 60, 400]),
        "tundish_life_minutes": pick([22, 45, 65, 65, 200]),
        "max_width_change_mm": pick([0, 100, 200]),
        "max_width_increase_mm": pick([None, 0, 50]),
        "mixed_slab_t": pick([0, 0.5]),
        "width_change_loss_t_per_mm": pick([0, 0.002]),
        "carry_minutes": pick([0, 0, 10, 25]),
        "opening_balance_minutes": pick([0, 0, -12, 15]),
    }
    costs = {
        "late_per_t_period": pick([20, 150, 400]),
        "holding_per_t_period": pick([0, 10, 80]),
        "scrap_value_per_t": pick([200, 520]),
        "surplus_per_t": pick([None, None, 0, 30]),
    }
    grades = [
        grade(
            name,
            pick("FG"),
            pick([500, 510, 560]),
            pick([20, 20, 24]),
            rng.sample("ABC", pick([0, 1, 2])),
        )
        for name in "ABC"
    ]
    pairs = [pair for pair in combinations_with_replacement("FG", 2) if rng.random() < 0.7]
    mixes = [{"families": list(pair), "value_per_t": pick([400, 515])} for pair in pairs]
    return plant(caster, costs, grades=grades, mixes=mixes)


def random_book(rng, chained):
    orders = [
        order(f"o{n}", rng.choice("ABC"), rng.choice(WIDTHS), rng.randint(1, 6), rng.randint(1, 3))
        for n in range(rng.randint(1, 4))
    ]
    periods = rng.choice([[75], [95], [45, 45], [20, 70], [60, 25], [0, 45, 40], [25, 25, 25]])
    problem = random_plant(rng) | {"orders": orders, "period_minutes": periods}
    pinned = {"heats": [], "casts": []} if chained else {"heats": []}
    caster = problem["caster"]
    for each in (each for each in orders if rng.random() < 0.25):
        weight = min(each["weight_t"], caster["max_heat_t"])
        surplus, period = max(0, caster["min_heat_t"] - weight), rng.randint(1, len(periods))
        if surplus and problem["costs"]["surplus_per_t"] is None:
            continue
        name = f"H{len(pinned['heats']) + 1}"
        pattern = each["grade"], each["width_mm"]
        pinned["heats"].append(heat(name, period, *pattern, surplus, **{each["id"]: weight}))
        if chained and rng.random() < 0.4:
            pinned["casts"].append({"period": period, "heat_ids": [name]})
    return problem, pinned


def random_shift(rng):
    names = [str(n) for n in range(rng.randint(1, 7))]
    heats = [{"id": n, "grade": rng.choice("AABC"), "width_mm": rng.choice(WIDTHS)} for n in names]
    share = rng.choice([0, 0.05, 0.6])
    transitions = [
        {"from_heat": first, "to_heat": second, "cost": rng.choice([None, 0, 7, 90])}
        for first, second in permutations(names, 2)
        if rng.random() < share
    ]
    pinned = [{"heat_ids": names[:2]}] if rng.random() < 0.2 else []
    problem = random_plant(rng) | {"heats": heats, "transitions": transitions}
    if rng.random() < 0.5:
        add_matrix(rng, heats)
    return problem, {"casts": pinned}


def add_matrix(rng, heats):
    """Heats share columns and rows, and some have neither."""
    entries = ["x", "-", "0", "7.5", "90"]
    rows = [" ".join(rng.choices(entries, k=3)), "{} 2*{}".format(*rng.choices(entries, k=2)), None]
    for each in heats:
        each |= {"matrix_column": rng.choice([1, 2, 2, 3, None]), "matrix_row": rng.choice(rows)}
    heats[-1] |= {"matrix_column": 2}
    heats[0] |= {name: value for name, value in heats[-1].items() if name != "id"}


def check_solver(model, problem, pinned, optimum, seed):
    result = solve(model, problem, pinned=pinned, gap=0, time_limit_s=60, threads=1 + seed % 2)
    if optimum == math.inf:
        assert result.status == "infeasible"
        assert result.diagnosis
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))


def check_parts(model, translation_type, problem, pinned, optimum):
    """The annealing finds tiny optima at once, which would hide a proof that cuts them off."""
    request = parse(model.contract.request_type, {"problem": problem, "pinned": pinned})
    translation = translation_type(request.problem, request.pinned)
    book, optimum = translation.book, pytest.approx(optimum, abs=1e-2)
    if not book.given and not len(book.orders.weight):
        return
    assert simple_bound(book) <= optimum.expected + 1e-6
    exact, branched = incumbent_of(book), incumbent_of(book)
    solve_exactly(exact, Deadline(60))
    assert (exact.cost, exact.bound) == (optimum, optimum)
    grow_in_sittings(tree_for(branched))
    assert branched.bound <= optimum.expected + 1e-5
    assert book.chained or branched.cost == optimum
    at_any_cost = incumbent_of(book)
    find_any_plan(at_any_cost, Deadline(60))
    assert at_any_cost.cost < math.inf

    def check_draft(draft):
        evaluation = model.score(request.problem, translation.plan(draft))
        assert evaluation.feasible
        assert evaluation.objective == pytest.approx(cost_of(book, draft))

    start, cooling = [[each] for each in book.given], Cooling(first=5, moves=200)
    annealing.Annealer(book).run(start, cooling, Deadline(60), random.Random(0), check_draft)


def in_fine_weights(data, key="", tonne=0.0376):
    """Makes each tonne lighter and raises prices to match, so that every plan costs as before."""
    if isinstance(data, dict):
        return {name: in_fine_weights(value, name, tonne) for name, value in data.items()}
    if isinstance(data, list):
        return [in_fine_weights(each, "", tonne) for each in data]
    if data and "per_t" in key:
        return data / tonne
    return data * tonne if data and key.endswith(("_t", "_t_per_mm")) else data


def exact_bound(model, problem, pinned):
    request = parse(model.contract.request_type, {"problem": problem, "pinned": pinned})
    incumbent = incumbent_of(Translation(request.problem, request.pinned).book)
    solve_exactly(incumbent, Deadline(60))
    return max(incumbent.bound, simple_bound(incumbent.book))


def test_an_exact_plan_is_not_cut_to_the_wider_limits_of_its_proof():
    # Two heats hold the order at no cost, and the first is filled to the brim.
    problem = book(order("a", weight=220.0004), periods=[200])
    request = parse(BATCHING.contract.request_type, {"problem": problem, "pinned": {}})
    incumbent = incumbent_of(Translation(request.problem, request.pinned).book)
    solve_exactly(incumbent, Deadline(60))
    assert incumbent.cost == 0


def test_the_bound_does_not_pay_for_what_rounding_adds_to_an_order():
    # 99.9996 t are held for a period at 5 a tonne. The solver's own plan has 100 t.
    problem = book(order("a", weight=99.9996, due=2), periods=[200, 0])
    assert exact_bound(BATCHING, problem, {}) == pytest.approx(499.998, abs=1e-4)


@pytest.mark.parametrize("model", [BATCHING, INTEGRATED], ids=["batching", "integrated"])
@given(seed=SEEDS)
def test_books(model, seed):
    problem, pinned = random_book(random.Random(seed), model is INTEGRATED)
    optimum = brute_force.best_book(problem, pinned, model is INTEGRATED)
    check_solver(model, problem, pinned, optimum, seed)
    if optimum < math.inf:
        check_parts(model, Translation, problem, pinned, optimum)
        assert exact_bound(model, *in_fine_weights([problem, pinned])) <= optimum + 1e-4


@given(seed=SEEDS)
def test_short_tons_give_the_same_optimum_within_the_heats_limits(seed):
    problem, pinned = random_book(random.Random(seed), chained=False)
    if (optimum := brute_force.best_book(problem, pinned, False)) < math.inf:
        problem, pinned = in_fine_weights([problem, pinned], tonne=0.90718474)
        result = solve(
            BATCHING, problem, pinned=pinned, time_limit_s=0.4, clock=WorkClock(), threads=1
        )
        assert result.bound - 1e-4 <= optimum == pytest.approx(result.objective, abs=0.05)
        least, most = problem["caster"]["min_heat_t"], problem["caster"]["max_heat_t"]
        assert all(least - 1e-6 <= each.weight_t <= most + 1e-6 for each in result.plan.heats)


@given(seed=SEEDS)
def test_shifts(seed):
    problem, pinned = random_shift(random.Random(seed))
    optimum = brute_force.best_sequence(problem, pinned["casts"])
    check_solver(SEQUENCING, problem, pinned, optimum, seed)
    if optimum < math.inf:
        check_parts(SEQUENCING, HeatTranslation, problem, pinned, optimum)


@given(seed=SEEDS)
def test_sequential_is_valid_and_never_beats_the_optimum(seed):
    problem, pinned = random_book(random.Random(seed), chained=True)
    optimum = brute_force.best_book(problem, pinned, chained=True)
    result = solve(
        INTEGRATED, problem, pinned=pinned, method="sequential", time_limit_s=60, threads=1
    )
    if optimum == math.inf:
        assert result.status == "infeasible"
    else:
        assert result.bound - 1e-6 <= optimum <= result.objective + 1e-6
