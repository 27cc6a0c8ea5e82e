"""The contracts of all models, by path."""

from typing import Any

from millplan_contracts import compartments, furniture, galvanizing, slitting, steelmaking
from millplan_contracts.contract import ModelContract

_ALL: tuple[ModelContract[Any, Any], ...] = (
    slitting.STRIPS,
    slitting.LINES,
    galvanizing.SCHEDULE,
    compartments.KNAPSACK,
    compartments.CUTTING,
    steelmaking.BATCHING,
    steelmaking.SEQUENCING,
    steelmaking.INTEGRATED,
    steelmaking.TIMING,
    furniture.CUTTING,
    furniture.LOTS,
)
CONTRACTS = {contract.path: contract for contract in _ALL}
