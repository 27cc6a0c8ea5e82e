"""The steelmaking-sequencing service: what it declares to the shared runtime."""

from pathlib import Path

from millplan_contracts import steelmaking as contracts
from millplan_service.model import Handoff, Model, Service
from millplan_steelmaking.batching.describe import describe as batching_describe
from millplan_steelmaking.batching.diagnose import diagnose as batching_diagnose
from millplan_steelmaking.batching.drawing import draw as batching_draw
from millplan_steelmaking.batching.evaluate import evaluate as batching_evaluate
from millplan_steelmaking.batching.handoff import to_sequencing
from millplan_steelmaking.batching.pins import broken_pins as batching_broken_pins
from millplan_steelmaking.batching.tables import tabulate as batching_tabulate
from millplan_steelmaking.integrated.describe import describe as integrated_describe
from millplan_steelmaking.integrated.diagnose import diagnose as integrated_diagnose
from millplan_steelmaking.integrated.drawing import draw as integrated_draw
from millplan_steelmaking.integrated.evaluate import evaluate as integrated_evaluate
from millplan_steelmaking.integrated.handoff import next_period
from millplan_steelmaking.integrated.pins import broken_pins as integrated_broken_pins
from millplan_steelmaking.integrated.tables import tabulate as integrated_tabulate
from millplan_steelmaking.sequencing.describe import describe as sequencing_describe
from millplan_steelmaking.sequencing.diagnose import diagnose as sequencing_diagnose
from millplan_steelmaking.sequencing.drawing import draw as sequencing_draw
from millplan_steelmaking.sequencing.evaluate import evaluate as sequencing_evaluate
from millplan_steelmaking.sequencing.pins import broken_pins as sequencing_broken_pins
from millplan_steelmaking.sequencing.tables import tabulate as sequencing_tabulate

_HERE = Path(__file__).parent

BATCHING = Model(
    contract=contracts.BATCHING,
    evaluate=batching_evaluate,
    broken_pins=batching_broken_pins,
    diagnose=batching_diagnose,
    describe=batching_describe,
    draw=batching_draw,
    tabulate=batching_tabulate,
    solver_module="millplan_steelmaking.batching.solver",
    example_file=_HERE / "batching" / "example.json",
    handoffs=[
        Handoff(
            "sequencing",
            contracts.SEQUENCING,
            "One period's heats, to chain into casts",
            to_sequencing,
            by_period=True,
        )
    ],
)

SEQUENCING = Model(
    contract=contracts.SEQUENCING,
    evaluate=sequencing_evaluate,
    broken_pins=sequencing_broken_pins,
    diagnose=sequencing_diagnose,
    describe=sequencing_describe,
    draw=sequencing_draw,
    tabulate=sequencing_tabulate,
    solver_module="millplan_steelmaking.sequencing.solver",
    example_file=_HERE / "sequencing" / "example.json",
)

INTEGRATED = Model(
    contract=contracts.INTEGRATED,
    evaluate=integrated_evaluate,
    broken_pins=integrated_broken_pins,
    diagnose=integrated_diagnose,
    describe=integrated_describe,
    draw=integrated_draw,
    tabulate=integrated_tabulate,
    solver_module="millplan_steelmaking.integrated.solver",
    example_file=_HERE / "integrated" / "example.json",
    handoffs=[
        Handoff("next", contracts.INTEGRATED, "The book as it stands after period 1", next_period)
    ],
)

SERVICE = Service(
    name="steelmaking-sequencing",
    summary="Batches orders into heats, and chains heats into casts on a continuous caster",
    models=[BATCHING, SEQUENCING, INTEGRATED],
)
