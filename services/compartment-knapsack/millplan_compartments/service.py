"""Declares the service's models."""

from pathlib import Path

from millplan_compartments.cutting import describe as cutting_describe
from millplan_compartments.cutting import diagnose as cutting_diagnose
from millplan_compartments.cutting import drawing as cutting_drawing
from millplan_compartments.cutting import evaluate as cutting_evaluate
from millplan_compartments.cutting import handoff as cutting_handoff
from millplan_compartments.cutting import pins as cutting_pins
from millplan_compartments.cutting import tables as cutting_tables
from millplan_compartments.knapsack import describe, diagnose, drawing, evaluate, pins, tables
from millplan_contracts import compartments
from millplan_service.model import Handoff, Model, Service

_HERE = Path(__file__).parent

KNAPSACK = Model(
    contract=compartments.KNAPSACK,
    evaluate=evaluate.evaluate,
    broken_pins=pins.broken_pins,
    diagnose=diagnose.diagnose,
    describe=describe.describe,
    draw=drawing.draw,
    tabulate=tables.tabulate,
    solver_module="millplan_compartments.knapsack.solver",
    example_file=_HERE / "knapsack" / "example.json",
)
CUTTING = Model(
    contract=compartments.CUTTING,
    evaluate=cutting_evaluate.evaluate,
    broken_pins=cutting_pins.broken_pins,
    diagnose=cutting_diagnose.diagnose,
    describe=cutting_describe.describe,
    draw=cutting_drawing.draw,
    tabulate=cutting_tables.tabulate,
    solver_module="millplan_compartments.cutting.solver",
    example_file=_HERE / "cutting" / "example.json",
    handoffs=[
        Handoff(
            target="next",
            to=compartments.CUTTING,
            summary="The same plant with the stock that remains, and no items yet",
            build=cutting_handoff.next_book,
        )
    ],
)
SERVICE = Service(
    name="compartment-knapsack",
    summary="Cuts steel coils into strips through intermediate coils that are rolled together",
    models=[KNAPSACK, CUTTING],
)
