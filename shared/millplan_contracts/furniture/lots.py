"""The `lots` model: what to make in each period, and how to cut its pieces."""

from collections.abc import Iterator
from typing import Annotated

from millplan_contracts.faults import Fault, fault
from millplan_contracts.furniture.boards import (
    Board,
    BoardPiece,
    EdgeBand,
    PanelSaw,
    PlantPattern,
)
from millplan_contracts.furniture.layouts import cut_size_faults, plant_pattern_faults, stack_faults
from millplan_contracts.marks import DueByPeriod, Main, OnlyBoards
from millplan_contracts.quantities import (
    WHOLE,
    Count,
    Flag,
    Id,
    Minutes,
    Money,
    PositiveCount,
    Ratio,
    SignedCount,
    unit,
)
from millplan_contracts.rows import Ref, Row, added

MAX_PERIODS = 400
MAX_PERIOD_ROWS = 200_000
"""Products, pieces and machines, times the periods in which they are planned."""

MachineMinutes = Annotated[dict[Id, Minutes], Ref("machines")]


class ScheduledSaw(PanelSaw):
    """The saw, with its working time."""

    minutes_per_period: Minutes
    """Minutes that it works in a period."""
    minutes_by_period: list[Minutes] | None = None
    """Its minutes in each period of the horizon, in place of `minutes_per_period`."""

    def check_offcut_value(self) -> Iterator[Fault]:
        if self.offcut_value_share:
            message = "Only the model cutting values offcuts: leave it out, or set waste_cost_share"
            yield fault("offcut_value_share", message=message)


class FurnitureMachine(Row):
    """A machine after the saw, such as a drill or an edge bander."""

    id: Id
    """Names the machine."""
    minutes_per_period: Minutes
    """Minutes that it works in a period."""
    minutes_by_period: list[Minutes] | None = None
    """Its minutes in each period of the horizon, in place of `minutes_per_period`."""


def minutes_in(resource: ScheduledSaw | FurnitureMachine, period: int) -> float:
    """The working minutes in a period, counted from 1."""
    by_period = resource.minutes_by_period
    return resource.minutes_per_period if by_period is None else by_period[period - 1]


class StockedPiece(BoardPiece):
    """A piece that products are made of."""

    initial_stock: Count = 0
    """Cut pieces on hand before period 1."""
    max_stock: Count | None = None
    """The most that may be left at a period's end. Leave it out for no limit."""
    holding_cost: Money = 0
    """The cost of one piece left at a period's end."""
    machine_minutes: MachineMinutes = {}
    """Minutes for one piece, by machine id, in the period in which a lot uses it."""


class ProductEstimate(Row):
    """What one unit takes in the periods that have no patterns."""

    cost: Money
    """The cost of its cutting."""
    saw_minutes: Minutes
    """Its minutes on the saw."""


class FurnitureProduct(Row):
    """A product, its demand and what its stock costs."""

    id: Id
    """Names the product."""
    demand: Annotated[list[Count], DueByPeriod("horizon_periods")]
    """Units due in each period, for at least the horizon."""
    pieces: Annotated[dict[Id, Count], Ref("pieces")] = {}
    """The pieces in one unit, by piece id."""
    group: Id | None = None
    """A free label for products that are made together."""
    initial_stock: SignedCount = 0
    """Units on hand before period 1. Units owed are negative, which needs `backlog_cost`."""
    min_stock: Count = 0
    """The safety stock, in units."""
    max_stock: Count | None = None
    """The stock to aim at, in units. By default `min_stock`."""
    unit_cost: Money = 0
    """The cost of making one unit."""
    below_min_cost: Money = 0
    """The cost, in each period, of each unit missing to `min_stock`."""
    below_max_cost: Money = 0
    """The cost, in each period, of each unit missing between `min_stock` and `max_stock`."""
    above_max_cost: Money = 0
    """The cost, in each period, of each unit above `max_stock`."""
    holding_cost: Money = 0
    """The cost, in each period, of each unit in stock."""
    setup_cost: Money = 0
    """The cost of each period in which it is made."""
    backlog_cost: Money | None = None
    """The cost, in each period, of each unit owed. Leave it out if demand must be met on time."""
    lot_multiple: PositiveCount = 1
    """A lot is a multiple of this many units."""
    machine_minutes: MachineMinutes = {}
    """Minutes for one unit, by machine id, beside those of its pieces."""
    machine_setup_minutes: MachineMinutes = {}
    """Minutes in each period in which it is made, by machine id."""
    estimate: ProductEstimate | None = None
    """Stands for its cutting after the detailed periods. By default, from its pieces' area."""
    unit_cost_by_period: list[Money] | None = added()
    """The cost of making one unit in each period of the horizon, in place of `unit_cost`."""
    setup_cost_by_period: list[Money] | None = added()
    """The cost of making it in each period of the horizon, in place of `setup_cost`."""

    @property
    def target_stock(self) -> int:
        """`max_stock`, or its default."""
        return self.min_stock if self.max_stock is None else self.max_stock

    def check_stock_limits(self) -> Iterator[Fault]:
        if self.target_stock < self.min_stock:
            yield fault("max_stock", message=f"Must be at least min_stock, {self.min_stock}")

    def check_stock_costs(self) -> Iterator[Fault]:
        if self.min_stock > 0 and self.below_min_cost < self.below_max_cost:
            message = f"Must be at least below_max_cost, {self.below_max_cost}"
            yield fault("below_min_cost", message=message)

    def check_units_owed(self) -> Iterator[Fault]:
        if self.initial_stock < 0 and self.backlog_cost is None:
            message = "Units owed need a backlog_cost: add one, or give a stock of at least 0"
            yield fault("initial_stock", message=message)


class LotsProblem(Row):
    """Products to make over some periods, and the plant that cuts and machines their pieces."""

    horizon_periods: Annotated[int, unit("count", 5, ge=1, le=MAX_PERIODS), WHOLE]
    """How many periods to plan."""
    detailed_periods: Count = 1
    """How many of them, from the first, get patterns. The others use estimates."""
    products: Annotated[list[FurnitureProduct], Main()]
    """The order book."""
    pieces: Annotated[list[StockedPiece], OnlyBoards()] = []
    """What products are made of."""
    boards: list[Board] = []
    """The boards that may be cut."""
    saw: ScheduledSaw | None = None
    """The saw's rules, times and costs. It is needed if any period is detailed."""
    machines: list[FurnitureMachine] = []
    """Other machines whose time is limited."""
    patterns: list[PlantPattern] = []
    """The plant's own patterns."""
    generate_patterns: Flag = True
    """False to cut the plant's own patterns only."""
    one_group_per_period: Flag = False
    """True if all lots of a period must be of one group."""
    waste_cost_share: Ratio = 1
    """The share of the wasted area's price that counts as a cost."""
    board_cost_share: Ratio = 0
    """The share of every board's price that counts as a cost."""
    bands: list[EdgeBand] = added([])
    """The edge bands that pieces name."""

    def check_detailed_periods(self) -> Iterator[Fault]:
        if self.detailed_periods > self.horizon_periods:
            message = f"Must be at most horizon_periods, {self.horizon_periods}"
            yield fault("detailed_periods", message=message)

    def check_saw(self) -> Iterator[Fault]:
        if self.saw is None and self.detailed_periods > 0 and (self.products or self.pieces):
            message = "Detailed periods need a saw: add it, or set detailed_periods to 0"
            yield fault("saw", message=message)

    def check_size(self) -> Iterator[Fault]:
        rows = self.horizon_periods * (len(self.products) + len(self.machines))
        rows += min(self.detailed_periods, self.horizon_periods) * len(self.pieces)
        if rows > MAX_PERIOD_ROWS:
            message = f"Rows times periods come to {rows}, above {MAX_PERIOD_ROWS}"
            yield fault("horizon_periods", message=f"{message}: plan fewer periods")

    def check_demand(self) -> Iterator[Fault]:
        for index, product in enumerate(self.products):
            if len(product.demand) < self.horizon_periods:
                message = f"Needs a figure for each of the {self.horizon_periods} periods"
                yield fault("products", index, "demand", message=message)

    def check_groups(self) -> Iterator[Fault]:
        for index, product in enumerate(self.products if self.one_group_per_period else []):
            if product.group is None:
                message = "With one_group_per_period every product needs a group: add it"
                yield fault("products", index, "group", message=message)

    def check_saw_calendar(self) -> Iterator[Fault]:
        if self.saw is not None:
            yield from self._calendar_faults(self.saw.minutes_by_period, "saw", "minutes_by_period")

    def check_costs_by_period(self) -> Iterator[Fault]:
        for index, product in enumerate(self.products):
            for name in ("unit_cost_by_period", "setup_cost_by_period"):
                yield from self._calendar_faults(getattr(product, name), "products", index, name)

    def check_machine_calendars(self) -> Iterator[Fault]:
        for index, machine in enumerate(self.machines):
            path = "machines", index, "minutes_by_period"
            yield from self._calendar_faults(machine.minutes_by_period, *path)

    def check_cut_sizes(self) -> Iterator[Fault]:
        return cut_size_faults(self.pieces, self.bands)

    def check_stacks(self) -> Iterator[Fault]:
        if self.saw is not None:
            yield from stack_faults(self.boards, self.saw)

    def check_patterns(self) -> Iterator[Fault]:
        if self.saw is not None:
            yield from plant_pattern_faults(
                self.patterns, self.boards, self.pieces, self.bands, self.saw
            )

    def _calendar_faults(self, figures: list[float] | None, *path: str | int) -> Iterator[Fault]:
        if figures is not None and len(figures) < self.horizon_periods:
            message = f"Needs a figure for each of the {self.horizon_periods} periods"
            yield fault(*path, message=message)
