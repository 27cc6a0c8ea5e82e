"""Santos's model of lots and cutting, over a fixed pool of patterns and with whole boards."""

import math
from collections import Counter

from benchmarks.peers.mip import Mip, Terms, Values, ones
from benchmarks.peers.pool import pattern_pool
from benchmarks.peers.protocol import Answer, Budget, Json
from benchmarks.peers.sawing import Sawing, limit_boards
from benchmarks.peers.shop_rules import decline_shop_rules
from millplan_contracts.furniture import FurnitureProduct, LotsProblem, ScheduledSaw, minutes_in
from millplan_furniture.common.shop import area_m2
from millplan_furniture.lots.estimates import estimates, machine_minutes


def solve(problem: LotsProblem, budget: Budget) -> Answer:
    decline_shop_rules(problem)
    model = _Model(problem, Mip(budget))
    return model.mip.solve(model.plan, exact=not problem.detailed_periods)


class _Model:
    """A lot's column counts its multiples."""

    def __init__(self, problem: LotsProblem, mip: Mip) -> None:
        self.problem, self.mip, self.estimates = problem, mip, estimates(problem)
        self.periods = range(1, problem.horizon_periods + 1)
        self.lots: dict[tuple[str, int], int] = {}
        self.setups: dict[tuple[str, int], int] = {}
        self.sawing: dict[int, Sawing] = {}
        for product in problem.products:
            self._add_product(product)
        for period in self.periods:
            self._add_machines(period)
            if problem.one_group_per_period:
                self._add_groups(period)
        if problem.saw is not None:
            self._add_saw(problem.saw)
        self._add_pieces()

    def _units(self, period: int, each: dict[str, float]) -> Terms:
        products = self.problem.products
        return [(self.lots[p.id, period], p.lot_multiple * each[p.id]) for p in products]

    def _most_units(self, product: FurnitureProduct, period: int) -> int:
        demand = product.demand[: len(self.periods)]
        needed = sum(demand) - product.initial_stock
        if product.backlog_cost is None:
            needed = min(needed, sum(demand[period - 1 :]))
        return max(0, needed + product.target_stock)

    def _add_product(self, product: FurnitureProduct) -> None:
        mip, size = self.mip, product.lot_multiple
        before: Terms = [(mip.real(low=product.initial_stock, high=product.initial_stock), 1.0)]
        for period in self.periods:
            estimated = period > self.problem.detailed_periods
            cost = product.unit_cost + (self.estimates[product.id].cost if estimated else 0)
            most = math.ceil(self._most_units(product, period) / size)
            self.lots[product.id, period] = lot = mip.integer(cost * size, most)
            self.setups[product.id, period] = setup = mip.binary(product.setup_cost)
            mip.row([(lot, 1), (setup, -most)], high=0)
            after, demand = self._add_stock(product), product.demand[period - 1]
            mip.row([*before, (lot, size), *((c, -sign) for c, sign in after)], demand, demand)
            before = after

    def _add_stock(self, product: FurnitureProduct) -> Terms:
        """A stock in three layers, each dearer than the one below, less what is owed."""
        mip, least, band = self.mip, product.min_stock, product.target_stock - product.min_stock
        mip.add_constant(product.below_min_cost * least + product.below_max_cost * band)
        held = [
            mip.real(product.holding_cost - product.below_min_cost, least),
            mip.real(product.holding_cost - product.below_max_cost, band),
            mip.real(product.holding_cost + product.above_max_cost),
        ]
        if product.backlog_cost is None:
            return ones(held)
        owed, owing = mip.real(product.backlog_cost), mip.binary()
        most = self._most_units(product, 1)
        mip.row([(owed, 1), (owing, -most)], high=0)
        mip.row([*ones(held[:2]), (owing, product.target_stock)], high=product.target_stock)
        return [*ones(held), (owed, -1)]

    def _add_machines(self, period: int) -> None:
        minutes, products = machine_minutes(self.problem), self.problem.products
        for machine in self.problem.machines:
            load = self._units(period, {p.id: minutes[p.id].get(machine.id, 0) for p in products})
            for product in products:
                setup_minutes = product.machine_setup_minutes.get(machine.id, 0)
                load.append((self.setups[product.id, period], setup_minutes))
            self.mip.row(load, high=minutes_in(machine, period))

    def _add_groups(self, period: int) -> None:
        products = self.problem.products
        made = {group: self.mip.binary() for group in dict.fromkeys(p.group for p in products)}
        self.mip.row(ones(made.values()), high=1)
        for product in products:
            self.mip.row([(self.setups[product.id, period], 1), (made[product.group], -1)], high=0)

    def _add_saw(self, saw: ScheduledSaw) -> None:
        problem, areas = self.problem, {piece.id: area_m2(piece) for piece in self.problem.pieces}
        pool = pattern_pool(problem, saw) if problem.detailed_periods else []
        usable: Counter[str] = Counter()
        for product in problem.products:
            units = self._most_units(product, 1) + product.lot_multiple - 1
            usable.update({name: count * units for name, count in product.pieces.items()})
        room = {p.id: usable[p.id] + p.max_stock for p in problem.pieces if p.max_stock is not None}
        for period in self.periods:
            if period > problem.detailed_periods:
                load = self._units(period, {n: e.saw_minutes for n, e in self.estimates.items()})
            else:
                self.sawing[period] = sawing = Sawing(self.mip, saw)
                for pattern in pool:
                    pieces, board = pattern.pieces.items(), pattern.board
                    waste = 1 - sum(areas[name] * n for name, n in pieces) / area_m2(board)
                    share = problem.waste_cost_share * waste + problem.board_cost_share
                    most = max(math.ceil(usable[name] / n) for name, n in pieces)
                    if most := min(
                        [most, *(room[name] // n for name, n in pieces if name in room)]
                    ):
                        sawing.add(pattern, board.cost * share, most)
                load = sawing.minutes
            self.mip.row(load, high=minutes_in(saw, period))
        limit_boards(self.mip, problem.boards, list(self.sawing.values()))

    def _add_pieces(self) -> None:
        for piece in self.problem.pieces:
            before = self.mip.real(low=piece.initial_stock, high=piece.initial_stock)
            needs = {p.id: -float(p.pieces.get(piece.id, 0)) for p in self.problem.products}
            for period, sawing in self.sawing.items():
                after = self.mip.real(piece.holding_cost, piece.max_stock)
                change = [*sawing.cut[piece.id], *self._units(period, needs)]
                self.mip.row([(before, 1), *change, (after, -1)], 0, 0)
                before = after

    def plan(self, values: Values) -> Json:
        periods = []
        for period in self.periods:
            lots = [
                {"product_id": product.id, "quantity": count * product.lot_multiple}
                for product in self.problem.products
                if (count := round(values[self.lots[product.id, period]]))
            ]
            patterns = self.sawing[period].patterns(values) if period in self.sawing else []
            periods.append({"period": period, "lots": lots, "patterns": patterns})
        return {"periods": periods}
