"""The compartment-knapsack service: one coil's best layout, and a whole book of coils to cut."""

from collections.abc import Iterator
from typing import Annotated

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import Fault, fault
from millplan_contracts.marks import Among, Called, Main
from millplan_contracts.quantities import (
    MAX_AMOUNT,
    Count,
    Flag,
    Id,
    Kg,
    Mm,
    Money,
    PositiveCount,
    PositiveKg,
    PositiveMm,
    Ratio,
    unit,
)
from millplan_contracts.rows import Ref, Row, added, derived
from millplan_contracts.vocabulary import FIELDS, WEIGHT

MAX_COMPARTMENTS = 10_000
"""A plan lists each compartment, so a coil that could hold more of them is refused."""
_ACROSS = f"{FIELDS['width']}, {FIELDS['length']}"
"""A list of bars calls it their length."""
_COUNTED = (
    "pieces, pcs, number of pieces, no of pieces, no off, count, rolls, reels, peças, piezas, "
    "unidades, anzahl, stückzahl, stück, stk, nombre de pièces"
)
"""A plain `Quantity` can be a weight, and is read as one."""


class CompartmentGroup(Row):
    """Strips that need the same rolling, and so can share an intermediate coil (a compartment)."""

    id: Id
    """The group's name."""
    min_width_mm: Mm
    """The narrowest compartment that the mill takes, its trim included, in mm."""
    max_width_mm: PositiveMm
    """The widest compartment that the mill takes, its trim included, in mm."""
    trim_mm: Mm = 0
    """Width lost at a compartment's edges, both together, in mm."""
    cost: Money = 0
    """The cost of rolling one compartment, in money."""
    max_items: Count | None = None
    """The most strips in one compartment, set by the knives. Absent: no limit."""
    kerf_mm: Mm = added(0, examples=[3.2])
    """Width that the saw takes between each two strips, in mm."""
    max_widths: Count | None = added()
    """The most distinct items in one compartment. Absent: no limit."""

    def check_widths(self) -> Iterator[Fault]:
        if self.min_width_mm > self.max_width_mm:
            message = f"Must not exceed max_width_mm ({self.max_width_mm:g}): lower it"
            yield fault("min_width_mm", message=message)


class CompartmentStrips(Row):
    """The strips of one item in a compartment."""

    item_id: Annotated[Id, Ref("items")]
    """The item."""
    count: PositiveCount
    """How many strips of it lie side by side."""
    width_mm: float | None = derived("mm")
    """The width of one strip, in mm."""


class Compartment(Row):
    """One intermediate coil: strips of one group that are rolled together."""

    group_id: Annotated[Id, Ref("groups")]
    """The group of all its strips."""
    items: list[CompartmentStrips]
    """Its strips, in order across the coil."""
    width_mm: float | None = derived("mm")
    """Its strips, the kerfs between them and its trim, in mm."""
    position_mm: float | None = derived("mm")
    """Where it begins, from the coil's edge, in mm."""


class KnapsackItem(Row):
    """A strip that may be cut from the coil."""

    id: Id
    """The item's name."""
    group: Annotated[Id, Ref("groups")]
    """The id of its group."""
    width_mm: PositiveMm
    """The width of one strip, in mm."""
    value: Money
    """What one strip is worth, in money."""
    max_count: Count | None = None
    """The most strips of it in the whole coil. Absent: no limit."""


class KnapsackProblem(Row):
    """One coil, to be filled with the most valuable compartments."""

    width_mm: PositiveMm
    """The coil's width, in mm."""
    trim_mm: Mm = 0
    """Width lost at the coil's edges, both together, in mm."""
    max_compartments: Count | None = None
    """The most compartments in the coil, set by the knives. Absent: no limit."""
    groups: list[CompartmentGroup]
    """The groups of strips that can be rolled together."""
    items: Annotated[list[KnapsackItem], Main()]
    """The strips to choose from."""

    def check_plan_size(self) -> Iterator[Fault]:
        if self.max_compartments is not None and self.max_compartments <= MAX_COMPARTMENTS:
            return
        groups = {group.id: group for group in self.groups}
        strips = 0
        for item in self.items:
            if (group := groups.get(item.group)) is None:
                continue
            narrowest = max(group.min_width_mm, group.trim_mm + item.width_mm)
            if self.width_mm > MAX_COMPARTMENTS * narrowest:
                strips += MAX_AMOUNT if item.max_count is None else item.max_count
        if strips > MAX_COMPARTMENTS:
            message = (
                f"The coil could hold over {MAX_COMPARTMENTS:,} compartments: check that all "
                f"widths are in mm, or set this to {MAX_COMPARTMENTS:,} or less"
            )
            yield fault("max_compartments", message=message)


class KnapsackPlan(Row):
    """The compartments of one coil."""

    compartments: list[Compartment] = []
    """One entry for each physical compartment, in order across the coil."""
    idle_mm: float | None = derived("mm")
    """Width that is neither a compartment nor the coil's trim, in mm."""


class CoilStock(Row):
    """Coils of one size and material."""

    id: Id
    """The stock's name."""
    width_mm: Annotated[PositiveMm, Called(_ACROSS)]
    """A coil's width, in mm."""
    weight_kg: PositiveKg = added()
    """A whole coil's weight, in kg. It may be left out where nothing is ordered or priced in kg."""
    cost: Money = 0
    """The cost of one whole coil, in money."""
    available: Count | None = None
    """How many coils there are. Absent: no limit."""
    material: Id | None = None
    """A free label, such as grade and gauge, that items name in `materials`."""
    halvable: Flag = False
    """Whether a coil may be split once, into two of half its weight."""
    waste_cost_per_kg: Money | None = None
    """The price of this stock's idle width, in money for each kg. Absent: the general price."""


class CoilItem(Row):
    """An order for strip of one width."""

    id: Id
    """The item's name."""
    group: Annotated[Id, Ref("groups")]
    """The id of its group."""
    width_mm: Annotated[PositiveMm, Called(_ACROSS)]
    """The strip's width, in mm."""
    demand_pieces: Annotated[Count | None, Called(_COUNTED)] = added()
    """The least number of strips to make: bars' pieces, or rolls of paper."""
    demand_kg: Annotated[Kg, Called(WEIGHT)] = added()
    """The least weight to make, in kg. Give this or `demand_pieces`."""
    over_tolerance: Ratio | None = None
    """The share by which it may exceed its demand: 0.05 is 5%. Absent: no limit."""
    materials: Annotated[list[Id] | None, Among("stock", "material")] = None
    """The materials that it may be cut from. Absent: any."""
    shortage_cost_per_kg: Money | None = added()
    """It may fall short of its demand, at this price in money for each kg. Absent: it may not."""

    def check_one_demand(self) -> Iterator[Fault]:
        if self.demand_kg is None and self.demand_pieces is None:
            yield fault("demand_kg", message="Is required: give it, or demand_pieces in its place")
        if self.demand_kg is not None and self.demand_pieces is not None:
            yield fault("demand_pieces", message="Give either this or demand_kg, not both")


class CoilCuttingProblem(Row):
    """A book of strip orders, to be cut from stock coils through compartments."""

    stock: list[CoilStock]
    """The coils to cut from."""
    groups: list[CompartmentGroup]
    """The groups of strips that can be rolled together."""
    items: Annotated[list[CoilItem], Main()]
    """The orders."""
    trim_mm: Mm = 0
    """Width lost at each coil's edges, both together, in mm."""
    max_compartments: Count | None = None
    """The most compartments in one coil, set by the knives. Absent: no limit."""
    waste_cost_per_kg: Money = 0
    """The price of idle width, in money for each kg. Trims are not idle."""
    surplus_cost_per_kg: Money = 0
    """The price of weight above an item's demand, in money for each kg."""
    pattern_cost: Money = 0
    """The cost of a knife change, in money. Each cut pays it once."""
    min_run: Annotated[float, unit("coils", 2, ge=0, le=MAX_AMOUNT)] = added(0)
    """The fewest coils that a cut may take."""

    def check_weights(self) -> Iterator[Fault]:
        for row, stock in enumerate(self.stock):
            if stock.weight_kg is None and (reason := self._why_weighed(stock)):
                yield fault("stock", row, "weight_kg", message=f"Is required, since {reason}")

    def _why_weighed(self, stock: CoilStock) -> str | None:
        own = stock.waste_cost_per_kg
        if self.surplus_cost_per_kg or (self.waste_cost_per_kg if own is None else own):
            return "waste or surplus has a price for each kg: give it, or set those prices to 0"
        for item in self.items:
            if item.materials is None or stock.material in item.materials:
                if item.demand_kg is not None:
                    return f"item {item.id} is ordered in kg: give it, or use demand_pieces"
                if item.shortage_cost_per_kg:
                    return f"a shortage of item {item.id} has a price for each kg: give it"
        return None

    def check_some_cost(self) -> Iterator[Fault]:
        prices = [self.waste_cost_per_kg, self.surplus_cost_per_kg, self.pattern_cost]
        prices += [stock.cost or stock.waste_cost_per_kg or 0 for stock in self.stock]
        prices += [group.cost for group in self.groups]
        prices += [item.shortage_cost_per_kg or 0 for item in self.items]
        if self.items and self.stock and not any(prices):
            message = (
                "Every cost is zero, so no plan is better than another: set the stock's cost "
                "(1 counts coils), waste_cost_per_kg, surplus_cost_per_kg, pattern_cost or a "
                "group's cost"
            )
            yield fault("waste_cost_per_kg", message=message)


class CoilCut(Row):
    """Coils of one stock that are cut with one setting of the knives."""

    stock_id: Annotated[Id, Ref("stock")]
    """The stock."""
    coils: Annotated[float, unit("coils", 2, gt=0, le=MAX_AMOUNT)]
    """How many coils: whole, or a multiple of 0.5 for halvable stock."""
    compartments: list[Compartment]
    """One entry for each physical compartment of a coil, in order across it."""
    weight_kg: float | None = derived("kg")
    """The weight of all its coils, in kg."""
    idle_mm: float | None = derived("mm")
    """Width that is neither a compartment nor the coil's trim, in mm."""
    idle_kg: float | None = derived("kg")
    """The weight of that width over all its coils, in kg."""


class CoilItemOutput(Row):
    """What the plan makes of one item."""

    item_id: str
    """The item."""
    made_kg: Annotated[float, unit("kg", 8100)]
    """The weight made, in kg. Stock without a weight adds nothing."""
    surplus_kg: Annotated[float, unit("kg", 100)]
    """The weight above its demand, in kg."""
    made_pieces: float | None = derived("count")
    """For an item with `demand_pieces`: the strips made."""
    short_kg: float | None = derived("kg")
    """For an item with `shortage_cost_per_kg`: the weight below its demand, in kg."""


class CoilCuttingPlan(Row):
    """How each coil is cut."""

    cuts: list[CoilCut] = []
    """One entry for each setting of the knives."""
    output: list[CoilItemOutput] | None = derived()
    """What each item gets."""


KNAPSACK = ModelContract(
    service="compartment-knapsack",
    name="knapsack",
    summary="Fill one coil with the most valuable compartments of strips",
    problem_type=KnapsackProblem,
    plan_type=KnapsackPlan,
    sense="max",
    methods=("auto", "heuristic"),
)
CUTTING = ModelContract(
    service="compartment-knapsack",
    name="cutting",
    summary="Cut a book of strip orders from stock coils, through compartments, at least cost",
    problem_type=CoilCuttingProblem,
    plan_type=CoilCuttingPlan,
    methods=("auto", "residual"),
)
