"""Declares the `lots` model."""

from pathlib import Path

from millplan_contracts import furniture
from millplan_furniture import saw
from millplan_furniture.lots.cards import CARDS
from millplan_furniture.lots.describe import describe
from millplan_furniture.lots.diagnose import diagnose
from millplan_furniture.lots.drawing import draw
from millplan_furniture.lots.evaluate import evaluate
from millplan_furniture.lots.handoff import cutting_problem, next_problem
from millplan_furniture.lots.pins import broken_pins
from millplan_furniture.lots.remarks import remarks, shortfalls
from millplan_furniture.lots.replanning import Rows, relax
from millplan_furniture.lots.tables import tabulate
from millplan_service.model import Handoff, Model

LOTS = Model(
    contract=furniture.LOTS,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=CARDS,
    extra_outputs=saw.outputs("period"),
    remark=remarks,
    shortfalls=shortfalls,
    rows=Rows,
    relax=relax,
    solver_module="millplan_furniture.lots.solver",
    example_file=Path(__file__).with_name("example.json"),
    handoffs=[
        Handoff(
            target="next",
            to=furniture.LOTS,
            summary="The same problem one period on, with all stocks carried",
            build=next_problem,
        ),
        Handoff(
            target="cutting",
            to=furniture.CUTTING,
            summary="The pieces that a period's lots use, less its opening piece stock",
            build=cutting_problem,
            by_period=True,
        ),
    ],
)
