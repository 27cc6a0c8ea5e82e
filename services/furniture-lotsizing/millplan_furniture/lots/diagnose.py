"""Quick proofs that no plan of lots exists."""

from collections import Counter
from collections.abc import Sequence

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_contracts.results import Finding
from millplan_furniture.common.diagnose import uncuttable
from millplan_furniture.common.shop import Shop
from millplan_furniture.lots.evaluate import broken_limits
from millplan_furniture.lots.ledger import Day, ledger
from millplan_service.pins import invalid_pins


def diagnose(problem: LotsProblem, pinned: LotsPlan) -> list[Finding]:
    """Minutes and boards that are short depend on which group is made when: the solver says so."""
    days = list(ledger(problem, pinned))
    return invalid_pins(broken_limits(problem, pinned, days)) or list(
        uncuttable(Shop(problem), _must_be_cut(problem, days[: problem.detailed_periods]))
    )


def _must_be_cut(problem: LotsProblem, detailed: Sequence[Day]) -> list[str]:
    """The pieces that the pins, and the demand that cannot wait, need beyond their stock."""
    if not detailed:
        return []
    last = detailed[-1]
    used: Counter[str] = Counter()
    for product in problem.products:
        if product.backlog_cost is None and (short := -last.product_stock[product.id]) > 0:
            used.update({piece_id: count * short for piece_id, count in product.pieces.items()})
    return [piece_id for piece_id, stock in last.piece_stock.items() if stock < used[piece_id]]
