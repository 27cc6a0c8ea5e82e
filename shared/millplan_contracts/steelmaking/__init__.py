"""Contracts of the steelmaking-sequencing service."""

from millplan_contracts.contract import ModelContract
from millplan_contracts.steelmaking.plans import (
    BatchingPlan,
    Cast,
    CasterPeriod,
    CasterStep,
    HeatAllocation,
    IntegratedPlan,
    LateReason,
    OrderOutcome,
    PeriodCast,
    PlannedHeat,
    SequencingPlan,
)
from millplan_contracts.steelmaking.plant import (
    BatchingCaster,
    BatchingCosts,
    CastRules,
    GradeMix,
    HeatRules,
    IntegratedCaster,
    IntegratedCosts,
    OrderCosts,
    SequencingCaster,
    SequencingCosts,
    SteelGrade,
)
from millplan_contracts.steelmaking.problems import (
    BatchingProblem,
    Heat,
    HeatTransition,
    IntegratedProblem,
    OrderBook,
    SequencingProblem,
    SteelOrder,
)

__all__ = [
    "BATCHING",
    "INTEGRATED",
    "SEQUENCING",
    "BatchingCaster",
    "BatchingCosts",
    "BatchingPlan",
    "BatchingProblem",
    "Cast",
    "CastRules",
    "CasterPeriod",
    "CasterStep",
    "GradeMix",
    "Heat",
    "HeatAllocation",
    "HeatRules",
    "HeatTransition",
    "IntegratedCaster",
    "IntegratedCosts",
    "IntegratedPlan",
    "IntegratedProblem",
    "LateReason",
    "OrderBook",
    "OrderCosts",
    "OrderOutcome",
    "PeriodCast",
    "PlannedHeat",
    "SequencingCaster",
    "SequencingCosts",
    "SequencingPlan",
    "SequencingProblem",
    "SteelGrade",
    "SteelOrder",
]

_SERVICE = "steelmaking-sequencing"

BATCHING = ModelContract(
    _SERVICE, "batching", "Batch orders into heats, period by period", BatchingProblem, BatchingPlan
)
SEQUENCING = ModelContract(
    _SERVICE,
    "sequencing",
    "Chain heats into casts on a continuous caster",
    SequencingProblem,
    SequencingPlan,
)
INTEGRATED = ModelContract(
    _SERVICE,
    "integrated",
    "Batch orders into heats and chain them into casts, in one plan",
    IntegratedProblem,
    IntegratedPlan,
    methods=("auto", "sequential"),
)
