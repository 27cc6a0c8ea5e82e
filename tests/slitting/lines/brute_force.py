"""Tiny random books with every rule, and their best plan by trying plans through `evaluate`.

A part's weight can be any number, and only multiples of 500 kg are tried. So the figure is the
optimum where coils are slit whole, and otherwise one that the solver must reach or beat.
"""

import math
from itertools import product

from millplan_contracts.slitting import LinesPlan, LinesProblem, SlitRun
from millplan_slitting.lines.evaluate import evaluate
from tests.slitting.lines.books import coil, order

_MAX_PLANS = 600


def tiny_book(rng):
    def maybe(chance=0.35, **options):
        return {name: rng.choice(some) for name, some in options.items() if rng.random() < chance}

    slitters = [
        {"id": name}
        | maybe(0.1, min_width_mm=[600], max_width_mm=[600], max_coil_kg=[2000])
        | maybe(
            minutes_by_period=[[0, 60], [40, 40], [25, 100]],
            run_minutes=[10],
            setting_minutes=[15],
            cross_cut_minutes=[4],
            speed_m_per_min=[30],
        )
        for name in ("L1", "L2")[: rng.randint(1, 2)]
    ]
    names = [[each["id"]] for each in slitters]
    trims = [
        {"slitter_id": each["id"], "max_thickness_mm": limit, "trim_mm": rng.choice((0, 10))}
        | maybe(max_strips=[2, 3])
        for each in slitters
        for limit in (1, 2)
    ]
    coils = [
        coil(
            f"C{n}",
            grade=rng.choice("AAB"),
            thickness_mm=rng.choice((1, 2, 2, 2, 2)),
            width_mm=rng.choice((500, 600, 600, 610)),
            weight_kg=rng.choice((800, 1999.9995, 2000, 2500, 3000)),
            cost_per_t=rng.choice((0, 800, 1000, 1000)),
            **maybe(0.2, slitter_ids=names),
        )
        for n in range(rng.randint(1, 3))
    ]
    orders = [_order(rng, f"O{n}", maybe, names) for n in range(rng.randint(1, 3))]
    rules = maybe(
        0.6,
        horizon_periods=[2],
        max_trim_share=[0.02, 0.1, 0.2],
        min_part_kg=[0, 1000, 1000, 1000],
        max_cross_cuts=[0, 1],
        setting_cost=[60, 900],
        cross_cut_cost=[10],
        part_cost=[40],
    )
    return {"slitters": slitters, "trims": trims, "coils": coils, "orders": orders} | rules


def _order(rng, name, maybe, slitter_ids):
    need = rng.choice((0, 400, 1000, 1000, 2400))
    made = order(
        name,
        grades=rng.choice((["A"], ["B"], ["A", "B"], ["A", "B"])),
        thickness_mm=rng.choice((1, 2, 2, 2, 2, 2)),
        width_mm=rng.choice((147.5, 166.667, 200, 200, 295)),
        weight_kg=need,
        **maybe(0.7, shortage_cost_per_t=[1100, 5000], max_weight_kg=[need, need + 900, 6000]),
        **maybe(0.2, slitter_ids=slitter_ids, min_coil_kg=[300, 500], max_outer_diameter_mm=[850]),
        **maybe(max_coil_kg=[500, 800]),
    )
    if "max_weight_kg" in made:
        made |= maybe(0.6, ahead_value_per_t=[950, 1100])
    if rng.random() < 0.5:
        made |= {"due_period": rng.randint(1, 3), "late_cost_per_t_period": rng.choice((25, 700))}
    return made


def _check(problem, runs):
    """The objective if the plan is valid, and whether more runs could make it so."""
    result = evaluate(problem, LinesPlan.model_construct(runs=runs))
    can_grow = all(each.code == "order_short" for each in result.violations)
    return (result.objective if result.feasible else math.inf), can_grow


def single_runs(problem):
    """Every run that breaks no rule by itself, with its fewest pieces."""
    for stock in problem.coils:
        alike = [o for o in problem.orders if o.thickness_mm == stock.thickness_mm]
        alike = [o for o in alike if stock.grade in o.grades]
        parts = range(500, int(stock.weight_kg), 500) if problem.min_part_kg is not None else ()
        for counts in product(range(5), repeat=len(alike)):
            pairs = [(each, n) for each, n in zip(alike, counts, strict=True) if n]
            spare = 1 - sum(each.width_mm * n for each, n in pairs) / stock.width_mm
            if not (pairs and -0.001 < spare < (problem.max_trim_share or 1) + 0.001):
                continue
            strips = [{"order_id": each.id, "count": n} for each, n in pairs]
            periods = range(1, problem.horizon_periods + 1)
            for slitter, period, kg in product(
                problem.slitters, periods, (stock.weight_kg, *parts)
            ):
                place = {"slitter_id": slitter.id, "period": period, "coil_id": stock.id}
                runs = (
                    SlitRun(**place, weight_kg=kg, pieces=n, strips=strips) for n in range(1, 6)
                )
                if found := next((each for each in runs if _check(problem, [each])[1]), None):
                    yield found


def least(data, rng):
    """Some pins, the least objective of the plans tried with them, and whether those were all."""
    problem = LinesProblem.model_validate(data)
    options = list(single_runs(problem))
    rng.shuffle(options)
    pins = options[:1] if rng.random() < 0.3 else []
    best, tried, plans = _check(problem, pins)[0], 0, [(pins, 0)]
    for runs, first in plans:
        for index in range(first, len(options)):
            if (tried := tried + 1) > _MAX_PLANS:
                return pins, best, False
            objective, can_grow = _check(problem, [*runs, options[index]])
            best = min(best, objective)
            plans += [([*runs, options[index]], index)] * can_grow
    return pins, best, problem.min_part_kg is None
