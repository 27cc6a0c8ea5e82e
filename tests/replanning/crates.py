"""A model small enough to enumerate: load crates to a weight between two limits, at least cost."""

from itertools import combinations
from typing import Annotated

from millplan_contracts.contract import ModelContract
from millplan_contracts.marks import Main
from millplan_contracts.quantities import Count, Id
from millplan_contracts.results import Evaluation, finding
from millplan_contracts.rows import Ref, Row
from millplan_service.model import Model
from millplan_service.pins import invalid_pins


class Crate(Row):
    id: Id
    weight: Count
    cost: Count


class CratesProblem(Row):
    crates: Annotated[list[Crate], Main()]
    low: Count
    high: Count


class Loaded(Row):
    crate_id: Annotated[Id, Ref("crates")]


class CratesPlan(Row):
    loads: list[Loaded] = []


def names(plan):
    return [row.crate_id for row in plan.loads]


def plan_of(ids):
    return CratesPlan(loads=[Loaded(crate_id=name) for name in ids])


def evaluate(problem, plan):
    crates = [crate for crate in problem.crates if crate.id in names(plan)]
    weight = sum(crate.weight for crate in crates)
    rules = {
        "crate_repeated": len(crates) < len(plan.loads),
        "load_short": weight < problem.low,
        "load_over": weight > problem.high,
    }
    broken = [finding(code, code) for code, is_broken in rules.items() if is_broken]
    return Evaluation.of(broken, {"crates": sum(crate.cost for crate in crates)}, {})


def valid_plans(problem, pinned):
    """Each as its cost and its crates."""
    ids = [crate.id for crate in problem.crates]
    for chosen in (each for size in range(len(ids) + 1) for each in combinations(ids, size)):
        verdict = evaluate(problem, plan_of(chosen))
        if verdict.feasible and set(names(pinned)) <= set(chosen):
            yield verdict.objective, chosen


def warm():
    pass


def solve(problem, pinned, search):
    """Proves all that it can under its pins, which makes a leak from a trial a false proof."""
    if best := min(valid_plans(problem, pinned), default=None):
        search.offer(plan_of(best[1]))
        search.prove(best[0])
    else:
        search.note(finding("nothing_fits", "Nothing fits"))
        search.prove_infeasible([finding("no_combination", "No load has such a weight")])


CRATES = Model(
    contract=ModelContract("test", "crates", "Load crates", CratesProblem, CratesPlan),
    evaluate=evaluate,
    broken_pins=lambda pinned, plan: [
        finding("pin_not_kept", name) for name in names(pinned) if name not in names(plan)
    ],
    diagnose=lambda problem, pinned: invalid_pins(
        each for each in evaluate(problem, pinned).violations if each.code != "load_short"
    ),
    describe=lambda problem, plan: plan,
    draw=lambda problem, plan: [],
    tabulate=lambda problem, plan: [],
    solver_module=__name__,
    example_file=None,
)
