"""Declares the compartment-knapsack service."""

from millplan_compartments.cutting.model import CUTTING
from millplan_compartments.knapsack.model import KNAPSACK
from millplan_service.model import Service

SERVICE = Service(
    name="compartment-knapsack",
    summary="Cuts steel coils into strips through intermediate coils that are rolled together",
    models=[KNAPSACK, CUTTING],
)
