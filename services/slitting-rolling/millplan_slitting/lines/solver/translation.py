"""From a problem to the search's book, and between a plan's runs and the search's."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres
from millplan_contracts.slitting import (
    LineCoil,
    LineOrder,
    LinesPlan,
    LinesProblem,
    RunStrips,
    SlitRun,
    SlitterTrim,
)
from millplan_service.pins import unmatched
from millplan_slitting.lines.pins import identity
from millplan_slitting.lines.solver.book import GRAM, UNLIMITED, Amounts, Book, Group, Prices, Route
from millplan_slitting.lines.solver.draft import NOISE_KG, Draft, Layout, Run
from millplan_slitting.lines.solver.tuning import TUNING

_MAX_COUNT = 10**9


class Translation:
    """`base` is the draft of the pins alone."""

    def __init__(self, problem: LinesProblem, pinned: LinesPlan) -> None:
        self.problem, self._pinned = problem, pinned
        self._coils = {coil.id: number for number, coil in enumerate(problem.coils)}
        self._orders = {order.id: number for number, order in enumerate(problem.orders)}
        self.book = _book(problem)
        self._routes = {
            (problem.slitters[route.slitter].id, coil): route
            for route in self.book.routes
            for coil in route.coils.tolist()
        }
        self.base = Draft(self.book).pinned(map(self._run, pinned.runs))

    def draft(self, plan: LinesPlan) -> Draft:
        """Of a valid plan that keeps the pins."""
        free = unmatched(plan.runs, self._pinned.runs, identity)
        return self.base.changed(added=(self._run(run) for _, run in free))

    def plan(self, draft: Draft) -> LinesPlan:
        runs = [*self._pinned.runs, *map(self._row, draft.runs)]
        return self._pinned.model_copy(update={"runs": runs})

    def _run(self, row: SlitRun) -> Run:
        coil, counts = self._coils[row.coil_id], Counter[int]()
        for strips in row.strips:
            counts[self._orders[strips.order_id]] += strips.count
        route = self._routes[row.slitter_id, coil]
        layout = Layout(route, np.array([counts[order] for order in route.orders.tolist()]))
        return Run(layout, coil, row.period - 1, row.pieces, float(row.weight_kg))

    def _row(self, run: Run) -> SlitRun:
        strips = sorted(zip(run.layout.orders.tolist(), run.layout.counts.tolist(), strict=True))
        return SlitRun(
            slitter_id=self.problem.slitters[run.layout.route.slitter].id,
            period=run.period + 1,
            coil_id=self.problem.coils[run.coil].id,
            weight_kg=run.kg,
            pieces=run.pieces,
            strips=[RunStrips(order_id=self.problem.orders[o].id, count=n) for o, n in strips],
        )


def _book(problem: LinesProblem) -> Book:
    routes, amounts = list(_routes(problem)), _amounts(problem)
    groups = _groups(routes)
    group_of = {route.number: group for group in groups for route in group.routes}
    prices = _prices(problem, amounts)
    required = np.array([o.shortage_cost_per_t is None for o in problem.orders], dtype=np.bool_)
    lack_prices = prices.lack.copy()
    lack_prices[:, -1] -= required * prices.delivered
    is_timed = any(amounts.minutes[route.slitter, 0] < UNLIMITED for route in routes)
    return Book(
        routes=routes,
        groups=groups,
        group_of=[group_of[route.number] for route in routes],
        sections=[Group.of(routes)] if is_timed else _sections(groups),
        amounts=amounts,
        prices=prices,
        lack_prices=lack_prices,
        required=required,
        setting_markup=TUNING.setting_markup * prices.setting * is_timed,
        offset=sum(order.ahead_value_per_t * order.weight_kg / 1000 for order in problem.orders),
    )


def _amounts(problem: LinesProblem) -> Amounts:
    horizon = problem.horizon_periods
    lack = np.repeat([order.weight_kg for order in problem.orders], horizon).reshape(-1, horizon)
    room = np.array([_limit(order.max_weight_kg) for order in problem.orders])
    stock = np.array([coil.weight_kg for coil in problem.coils])
    days = [(s.minutes_by_period or [UNLIMITED] * horizon)[:horizon] for s in problem.slitters]
    minutes = np.array(days).reshape(-1, horizon)
    flat = np.concatenate([lack.ravel(), room, stock, minutes.ravel()], dtype=np.float64)
    return Amounts(flat, lack, room, stock, minutes).like(flat)


def _prices(problem: LinesProblem, amounts: Amounts) -> Prices:
    lack = np.zeros(amounts.lack.shape)
    for row, order in zip(lack, problem.orders, strict=True):
        row[(order.due_period or 1) - 1 :] = order.late_cost_per_t_period / 1000
        if order.shortage_cost_per_t is not None:
            row[-1] += (order.shortage_cost_per_t - order.ahead_value_per_t) / 1000
    return Prices(
        lack=lack,
        delivered=np.array([order.ahead_value_per_t / 1000 for order in problem.orders]),
        steel=np.array([coil.cost_per_t / 1000 for coil in problem.coils]),
        minutes=np.zeros(amounts.minutes.shape),
        setting=float(problem.setting_cost),
        cross_cut=float(problem.cross_cut_cost),
        part=float(problem.part_cost),
    )


def _routes(problem: LinesProblem) -> Iterator[Route]:
    trims = sorted(problem.trims, key=lambda trim: trim.max_thickness_mm)
    number = 0
    for place, slitter in enumerate(problem.slitters):
        alike: defaultdict[tuple[float, float, str], list[int]] = defaultdict(list)
        for index, coil in enumerate(problem.coils):
            if (
                (coil.slitter_ids is None or slitter.id in coil.slitter_ids)
                and (slitter.min_width_mm or 0) <= coil.width_mm <= _limit(slitter.max_width_mm)
                and coil.weight_kg <= _limit(slitter.max_coil_kg) + GRAM + 2 * NOISE_KG
            ):
                alike[coil.thickness_mm, coil.width_mm, coil.grade].append(index)
        own = [trim for trim in trims if trim.slitter_id == slitter.id]
        for (thickness, _, _), coils in alike.items():
            trim = next((trim for trim in own if trim.max_thickness_mm >= thickness), None)
            if trim and (route := _route(problem, number, place, trim, coils)):
                number += 1
                yield route


def _route(
    problem: LinesProblem, number: int, place: int, trim: SlitterTrim, coils: list[int]
) -> Route | None:
    slitter, coil = problem.slitters[place], problem.coils[coils[0]]
    width = micrometres(coil.width_mm)
    most_fill = width - micrometres(trim.trim_mm) + FIT_ALLOWANCE_UM
    served = {
        index: order
        for index, order in enumerate(problem.orders)
        if _serves(coil, slitter.id, order) and micrometres(order.width_mm) <= most_fill
    }
    if not served or trim.max_strips == 0:
        return None
    widths = np.array([micrometres(order.width_mm) for order in served.values()])
    light = np.array([order.min_coil_kg or 0.0 for order in served.values()])
    heavy = np.array([_heaviest_kg(order, problem.density_t_per_m3) for order in served.values()])
    most_scrap = micrometres(coil.width_mm * min(1, _limit(problem.max_trim_share)))
    metres_per_kg = 1000 / (coil.width_mm * coil.thickness_mm * problem.density_t_per_m3)
    return Route(
        number=number,
        slitter=place,
        thickness=micrometres(coil.thickness_mm),
        coils=np.array(coils),
        orders=np.array(list(served)),
        widths=widths,
        shares=widths / width,
        lightest=np.array([light, light - GRAM - NOISE_KG]) * width / widths,
        heaviest=np.array([heavy, heavy + GRAM + NOISE_KG]) * width / widths,
        least_fill=max(1, width - most_scrap),
        most_fill=most_fill,
        max_strips=int(min(_limit(trim.max_strips), most_fill // widths.min())),
        max_pieces=int(min(_limit(problem.max_cross_cuts) + 1, _MAX_COUNT)),
        min_part=max(GRAM, _limit(problem.min_part_kg)),
        run_minutes=float(slitter.run_minutes),
        setting_minutes=float(slitter.setting_minutes),
        cross_cut_minutes=float(slitter.cross_cut_minutes),
        minutes_per_kg=metres_per_kg / (slitter.speed_m_per_min or math.inf),
    )


def _serves(coil: LineCoil, slitter_id: str, order: LineOrder) -> bool:
    accepted = order.slitter_ids is None or slitter_id in order.slitter_ids
    return order.thickness_mm == coil.thickness_mm and coil.grade in order.grades and accepted


def _heaviest_kg(order: LineOrder, density: float) -> float:
    face = math.pi / 4 * (_limit(order.max_outer_diameter_mm) ** 2 - order.inner_diameter_mm**2)
    return min(_limit(order.max_coil_kg), face * order.width_mm * density / 1e6)


def _groups(routes: list[Route]) -> list[Group]:
    """The connected components of routes that share a coil or an order."""
    found: list[tuple[set[int], list[Route]]] = []
    for route in routes:
        members, joined = {*route.orders.tolist(), *(-1 - route.coils).tolist()}, [route]
        apart = [each for each in found if members.isdisjoint(each[0])]
        for others, own in [each for each in found if not members.isdisjoint(each[0])]:
            members, joined = members | others, own + joined
        found = [*apart, (members, joined)]
    return [Group.of(own) for _, own in found]


def _sections(groups: list[Group]) -> list[Group]:
    """Small groups of one thickness stay together, so that a proof can count shared settings."""
    by_thickness: defaultdict[int, list[Group]] = defaultdict(list)
    for group in groups:
        by_thickness[group.routes[0].thickness].append(group)
    sections = []
    for own in by_thickness.values():
        whole = Group.of([route for group in own for route in group.routes])
        sections += [whole] if len(whole.orders) <= TUNING.orders_in_a_small_section else own
    return sorted(sections, key=lambda section: len(section.orders) * len(section.coils))


def _limit(value: float | None) -> float:
    return UNLIMITED if value is None else float(value)
