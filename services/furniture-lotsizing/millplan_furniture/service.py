"""Declares the furniture-lotsizing service."""

from pathlib import Path

from millplan_contracts import furniture
from millplan_furniture.cutting import describe as cutting_describe
from millplan_furniture.cutting import diagnose as cutting_diagnose
from millplan_furniture.cutting import drawing as cutting_drawing
from millplan_furniture.cutting import evaluate as cutting_evaluate
from millplan_furniture.cutting import pins as cutting_pins
from millplan_furniture.cutting import tables as cutting_tables
from millplan_furniture.lots import describe, diagnose, drawing, evaluate, handoff, pins, tables
from millplan_service.model import Handoff, Model, Service

_HERE = Path(__file__).parent

CUTTING = Model(
    contract=furniture.CUTTING,
    evaluate=cutting_evaluate.evaluate,
    broken_pins=cutting_pins.broken_pins,
    diagnose=cutting_diagnose.diagnose,
    describe=cutting_describe.describe,
    draw=cutting_drawing.draw,
    tabulate=cutting_tables.tabulate,
    solver_module="millplan_furniture.cutting.solver",
    example_file=_HERE / "cutting" / "example.json",
)

LOTS = Model(
    contract=furniture.LOTS,
    evaluate=evaluate.evaluate,
    broken_pins=pins.broken_pins,
    diagnose=diagnose.diagnose,
    describe=describe.describe,
    draw=drawing.draw,
    tabulate=tables.tabulate,
    solver_module="millplan_furniture.lots.solver",
    example_file=_HERE / "lots" / "example.json",
    handoffs=(
        Handoff(
            target="next",
            to=furniture.LOTS,
            summary="The same problem one period on, with all stocks carried",
            build=handoff.next_period,
        ),
        Handoff(
            target="cutting",
            to=furniture.CUTTING,
            summary="The pieces that a period's lots use, less its opening piece stock",
            build=handoff.cutting_of,
            by_period=True,
        ),
    ),
)

SERVICE = Service(
    name="furniture-lotsizing",
    summary="Lots and cutting patterns for a furniture plant with a panel saw",
    models=(CUTTING, LOTS),
)
