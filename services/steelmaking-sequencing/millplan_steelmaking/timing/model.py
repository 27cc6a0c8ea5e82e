"""Declares the `timing` model."""

from pathlib import Path

from millplan_contracts import steelmaking
from millplan_service.model import Model
from millplan_steelmaking.timing.cards import CARDS
from millplan_steelmaking.timing.describe import describe
from millplan_steelmaking.timing.diagnose import diagnose
from millplan_steelmaking.timing.drawing import draw
from millplan_steelmaking.timing.evaluate import evaluate
from millplan_steelmaking.timing.pins import broken_pins
from millplan_steelmaking.timing.remarks import remarks, shortfalls
from millplan_steelmaking.timing.replanning import Rows, relax
from millplan_steelmaking.timing.tables import tabulate

TIMING = Model(
    contract=steelmaking.TIMING,
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=describe,
    draw=draw,
    tabulate=tabulate,
    cards=CARDS,
    rows=Rows,
    relax=relax,
    solver_module="millplan_steelmaking.timing.solver",
    example_file=Path(__file__).with_name("example.json"),
    remark=remarks,
    shortfalls=shortfalls,
)
