"""Hoto's column generation for compartment cutting, then a MIP over its columns."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from ortools.linear_solver import pywraplp

from benchmarks.peers.coils_pricing import Compartment, Pricing, decline_bar_rules
from benchmarks.peers.mip import Mip, Terms, Values
from benchmarks.peers.protocol import Answer, Budget, Json
from millplan_compartments.cutting.weights import accepts, kg_per_mm, most
from millplan_contracts.compartments import CoilCuttingProblem, CoilStock

_GENERATION_SHARE = 0.4
_COLUMNS_PER_STOCK = 4
_SHORTAGE_PER_KG = 1000


@dataclass(frozen=True)
class _Column:
    """One coil's cut. `cost` prices all of its steel as surplus, and leaves out `rolling`."""

    stock: CoilStock
    compartments: list[Compartment]
    kg: dict[str, float]
    cost: float
    rolling: float


def solve(problem: CoilCuttingProblem, budget: Budget) -> Answer:
    decline_bar_rules(problem)
    master = _Master(problem)
    while budget.spent < _GENERATION_SHARE * budget.seconds and master.grow():
        pass
    return _integer_plan(problem, master.columns, Mip(budget))


class _Master:
    def __init__(self, problem: CoilCuttingProblem) -> None:
        self.columns: list[_Column] = []
        self._problem, self._pricing = problem, Pricing(problem)
        self._widths = {item.id: item.width_mm for item in problem.items}
        self._lp = lp = pywraplp.Solver.CreateSolver("CLP")
        self._demand = {
            item.id: lp.Constraint(item.demand_kg, most(item) or math.inf) for item in problem.items
        }
        self._stock = {
            stock.id: lp.Constraint(0, math.inf if stock.available is None else stock.available)
            for stock in problem.stock
        }
        for row in self._demand.values():
            shortage = lp.NumVar(0, math.inf, "")
            row.SetCoefficient(shortage, 1)
            lp.Objective().SetCoefficient(shortage, _SHORTAGE_PER_KG)

    def grow(self) -> bool:
        """Adds columns that pay, several for each stock: no two of those share an item."""
        self._lp.Solve()
        duals = {name: row.dual_value() for name, row in self._demand.items()}
        rents = {name: row.dual_value() for name, row in self._stock.items()}
        problem, known = self._problem, len(self.columns)
        for stock in problem.stock:
            per_mm = kg_per_mm(stock)
            values = {
                item.id: (duals[item.id] - problem.surplus_cost_per_kg) * item.width_mm * per_mm
                for item in problem.items
                if accepts(item, stock)
            }
            for _ in range(_COLUMNS_PER_STOCK):
                best = self._pricing.best(stock, values, self._waste_price(stock) * per_mm)
                column = self._column(stock, best)
                earned = rents[stock.id] + sum(duals[name] * kg for name, kg in column.kg.items())
                if not best or column.cost + column.rolling > earned - 1e-4:
                    break
                self._add(column)
                values = {name: value for name, value in values.items() if name not in column.kg}
        return len(self.columns) > known

    def _waste_price(self, stock: CoilStock) -> float:
        own = stock.waste_cost_per_kg
        return self._problem.waste_cost_per_kg if own is None else own

    def _column(self, stock: CoilStock, compartments: list[Compartment]) -> _Column:
        counts = sum((each.counts for each in compartments), Counter[str]())
        kg = {name: n * self._widths[name] * kg_per_mm(stock) for name, n in counts.items()}
        trims = self._problem.trim_mm + sum(each.group.trim_mm for each in compartments)
        idle_kg = stock.weight_kg - sum(kg.values()) - trims * kg_per_mm(stock)
        cost = stock.cost + idle_kg * self._waste_price(stock)
        cost += sum(kg.values()) * self._problem.surplus_cost_per_kg
        return _Column(stock, compartments, kg, cost, sum(c.group.cost for c in compartments))

    def _add(self, column: _Column) -> None:
        self.columns.append(column)
        coils = self._lp.NumVar(0, math.inf, "")
        self._lp.Objective().SetCoefficient(coils, column.cost + column.rolling)
        self._stock[column.stock.id].SetCoefficient(coils, 1)
        for name, kg in column.kg.items():
            self._demand[name].SetCoefficient(coils, kg)


def _integer_plan(problem: CoilCuttingProblem, columns: list[_Column], mip: Mip) -> Answer:
    demand = {item.id: item.demand_kg for item in problem.items}
    mip.add_constant(-problem.surplus_cost_per_kg * sum(demand.values()))
    made: dict[str, Terms] = defaultdict(list)
    taken: dict[str, Terms] = defaultdict(list)
    amounts = []
    for column in columns:
        most_coils = max(math.ceil(demand[name] / kg) for name, kg in column.kg.items())
        coils: Terms = [(mip.integer(column.cost + column.rolling, most_coils), 1.0)]
        if column.stock.halvable:
            coils.append((mip.binary(column.cost / 2 + column.rolling), 0.5))
        if problem.pattern_cost:
            mip.row([*coils, (mip.binary(problem.pattern_cost), -most_coils)], high=0)
        amounts.append(coils)
        taken[column.stock.id] += coils
        for name, kg in column.kg.items():
            made[name] += [(variable, share * kg) for variable, share in coils]
    for item in problem.items:
        mip.row(made[item.id], item.demand_kg, most(item))
    for stock in problem.stock:
        mip.row(taken[stock.id], high=stock.available)

    def plan(values: Values) -> Json:
        counts = (sum(round(values[v]) * share for v, share in coils) for coils in amounts)
        return {"cuts": [_cut(c, n) for c, n in zip(columns, counts, strict=True) if n]}

    return mip.solve(plan, exact=False)


def _cut(column: _Column, coils: float) -> Json:
    compartments = [
        {"group_id": c.group.id, "items": [{"item_id": i, "count": n} for i, n in c.counts.items()]}
        for c in column.compartments
    ]
    return {"stock_id": column.stock.id, "coils": coils, "compartments": compartments}
