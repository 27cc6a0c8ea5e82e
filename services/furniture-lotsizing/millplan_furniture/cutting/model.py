"""Declares the `cutting` model."""

from pathlib import Path

from millplan_contracts import furniture
from millplan_furniture import saw
from millplan_furniture.cutting.cards import CARDS
from millplan_furniture.cutting.describe import describe
from millplan_furniture.cutting.diagnose import diagnose
from millplan_furniture.cutting.drawing import draw
from millplan_furniture.cutting.evaluate import evaluate
from millplan_furniture.cutting.handoff import next_problem
from millplan_furniture.cutting.pins import broken_pins
from millplan_furniture.cutting.remarks import remarks, shortfalls
from millplan_furniture.cutting.replanning import Rows, relax
from millplan_furniture.cutting.tables import tabulate
from millplan_service.model import Handoff, Model

CUTTING = Model(
    contract=furniture.CUTTING,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=CARDS,
    extra_outputs=saw.outputs(),
    formats=saw.FORMATS,
    remark=remarks,
    shortfalls=shortfalls,
    rows=Rows,
    relax=relax,
    solver_module="millplan_furniture.cutting.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="next",
            to=furniture.CUTTING,
            summary="The boards that are left, with the rests as stock, and the uncut pieces",
            build=next_problem,
        )
    ],
)
