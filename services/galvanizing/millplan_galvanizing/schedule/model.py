"""Declares the `schedule` model."""

from pathlib import Path

from millplan_contracts import galvanizing
from millplan_galvanizing.schedule.cards import CARDS
from millplan_galvanizing.schedule.describe import describe
from millplan_galvanizing.schedule.diagnose import diagnose
from millplan_galvanizing.schedule.drawing import draw
from millplan_galvanizing.schedule.evaluate import evaluate
from millplan_galvanizing.schedule.pins import broken_pins
from millplan_galvanizing.schedule.remarks import remarks, shortfalls
from millplan_galvanizing.schedule.replanning import Rows, relax
from millplan_galvanizing.schedule.tables import tabulate
from millplan_service.model import Model

SCHEDULE = Model(
    contract=galvanizing.SCHEDULE,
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
    solver_module="millplan_galvanizing.schedule.solver",
    example_file=Path(__file__).with_name("example.json"),
)
