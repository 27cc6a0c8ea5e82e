"""A row is a run. A book without a plan may fall short."""

from collections.abc import Hashable, Iterator, Sequence

from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_contracts.slitting import LinesPlan, LinesProblem, SlitRun
from millplan_service.replanning.relaxing import allowed, last_resort
from millplan_service.replanning.rows import PlanRows
from millplan_slitting.lines.pins import identity

_LEAST_T = 0.001


class Rows(PlanRows[LinesProblem, LinesPlan, SlitRun]):
    noun = "Run"

    def identity(self, row: SlitRun) -> Hashable:
        return identity(row)

    def bundle(self, row: SlitRun) -> str:
        """The runs of a parted coil add up to its weight."""
        return row.coil_id

    def label(self, row: SlitRun) -> str:
        strips = " + ".join(f"{each.count} × {each.order_id}" for each in row.strips)
        pieces = f", in {row.pieces} lengths" if row.pieces > 1 else ""
        place = f"on {row.slitter_id} in period {row.period}"
        return f"{row.weight_kg:,.0f} kg of {row.coil_id} {place}, for {strips}{pieces}"


def relax(problem: LinesProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    coil = max((each.cost_per_t * each.weight_kg / 1000 for each in problem.coils), default=0)
    run = problem.setting_cost + problem.cross_cut_cost + problem.part_cost
    # The contract wants a shortage to cost at least what making ahead earns.
    ahead = max((order.ahead_value_per_t for order in problem.orders), default=0)
    needed = [order for order in problem.orders if order.weight_kg]
    price = last_resort(coil + run + ahead, _LEAST_T)
    return allowed(needed, "shortage_cost_per_t", price, "Orders may fall short")
