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
from millplan_contracts.steelmaking.shop import (
    MeltShop,
    MeltShopMachine,
    MeltShopStage,
    ShopMachine,
    ShopStage,
    ShopStop,
    ShopTransport,
    TimingCosts,
)
from millplan_contracts.steelmaking.timing import (
    CastOutcome,
    HeatOperation,
    TimingCast,
    TimingHeat,
    TimingPlan,
    TimingProblem,
)

__all__ = [
    "BATCHING",
    "INTEGRATED",
    "SEQUENCING",
    "TIMING",
    "BatchingCaster",
    "BatchingCosts",
    "BatchingPlan",
    "BatchingProblem",
    "Cast",
    "CastOutcome",
    "CastRules",
    "CasterPeriod",
    "CasterStep",
    "GradeMix",
    "Heat",
    "HeatAllocation",
    "HeatOperation",
    "HeatRules",
    "HeatTransition",
    "IntegratedCaster",
    "IntegratedCosts",
    "IntegratedPlan",
    "IntegratedProblem",
    "LateReason",
    "MeltShop",
    "MeltShopMachine",
    "MeltShopStage",
    "OrderBook",
    "OrderCosts",
    "OrderOutcome",
    "PeriodCast",
    "PlannedHeat",
    "SequencingCaster",
    "SequencingCosts",
    "SequencingPlan",
    "SequencingProblem",
    "ShopMachine",
    "ShopStage",
    "ShopStop",
    "ShopTransport",
    "SteelGrade",
    "SteelOrder",
    "TimingCast",
    "TimingCosts",
    "TimingHeat",
    "TimingPlan",
    "TimingProblem",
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
TIMING = ModelContract(
    _SERVICE,
    "timing",
    "Time casts through a melt shop's furnaces and casters",
    TimingProblem,
    TimingPlan,
)
