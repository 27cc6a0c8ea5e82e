"""What a user would pick instead of millplan. Each peer is a module with a function `solve`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Peer:
    name: str
    model: str
    module: str
    own_environment: bool = False
    random: bool = False
    stands_in_for: str | None = None
    """Runs only on the books that the peer of this name declines."""


PEERS = (
    Peer("compact MIP", "slitting-rolling/strips", "strips_mip"),
    Peer("Penteado's LP", "galvanizing/schedule", "schedule_lp"),
    Peer("linear model", "compartment-knapsack/knapsack", "knapsack_mip"),
    Peer("PackingSolver", "compartment-knapsack/cutting", "coils_packing", own_environment=True),
    Peer(
        "column generation + MIP",
        "compartment-knapsack/cutting",
        "coils_columns",
        stands_in_for="PackingSolver",
    ),
    Peer("Gomes's integer model", "steelmaking-sequencing/batching", "batching_integer"),
    Peer("Gomes's binary model", "steelmaking-sequencing/batching", "batching_binary"),
    Peer(
        "PyVRP",
        "steelmaking-sequencing/sequencing",
        "sequencing_vrp",
        own_environment=True,
        random=True,
    ),
    Peer("Gomes's integrated model", "steelmaking-sequencing/integrated", "integrated_mip"),
    Peer("plain CP-SAT", "steelmaking-sequencing/timing", "timing_cpsat"),
    Peer("PackingSolver", "furniture-lotsizing/cutting", "boards_packing", own_environment=True),
    Peer(
        "pattern pool MIP",
        "furniture-lotsizing/cutting",
        "boards_mip",
        stands_in_for="PackingSolver",
    ),
    Peer("Santos's MIP", "furniture-lotsizing/lots", "lots_mip"),
)


def peers_of(model: str) -> list[Peer]:
    return [peer for peer in PEERS if peer.model == model]
