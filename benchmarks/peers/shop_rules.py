"""The furniture rules that no peer models."""

from benchmarks.peers.protocol import Declined
from millplan_contracts.furniture import BoardCuttingProblem, LotsProblem

_FIELDS = {
    *("bands", "end_trim_mm", "side_trim_mm", "recut_trim_mm", "min_strip_mm"),
    *("offcut_value_share", "uncut_cost", "unit_cost_by_period", "setup_cost_by_period"),
}


def decline_shop_rules(problem: BoardCuttingProblem | LotsProblem) -> None:
    """A dump leaves these fields out while they have their defaults."""
    data = problem.model_dump()
    rows = [data, data["saw"] or {}, *data["boards"], *data["pieces"], *data.get("products", [])]
    if any(_FIELDS & row.keys() for row in rows) or any(p.thickness_mm for p in problem.pieces):
        raise Declined("a panel shop's rules")
