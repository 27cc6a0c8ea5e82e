"""Declares the `cutting` model."""

from pathlib import Path

from millplan_compartments.cutting.cards import CARDS
from millplan_compartments.cutting.describe import describe
from millplan_compartments.cutting.diagnose import diagnose
from millplan_compartments.cutting.drawing import draw
from millplan_compartments.cutting.evaluate import evaluate
from millplan_compartments.cutting.handoff import next_problem
from millplan_compartments.cutting.pins import broken_pins
from millplan_compartments.cutting.remarks import remarks, shortfalls
from millplan_compartments.cutting.replanning import Rows, relax
from millplan_compartments.cutting.tables import tabulate
from millplan_contracts import compartments
from millplan_service.model import Handoff, Model

CUTTING = Model(
    contract=compartments.CUTTING,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=CARDS,
    remark=remarks,
    shortfalls=shortfalls,
    rows=Rows,
    relax=relax,
    solver_module="millplan_compartments.cutting.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="next",
            to=compartments.CUTTING,
            summary="The same plant with the stock that remains, and no items yet",
            build=next_problem,
        ),
    ],
)
