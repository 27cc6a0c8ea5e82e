"""A JSON request as the base for a table in a file of its own."""

import json

from millplan_service.registry import load_model
from tests.sheets.books import refusal

LINES = load_model("slitting-rolling/lines")


def test_a_fault_in_a_row_of_the_base_names_its_table():
    files = {"plant.json": json.dumps(LINES.example()), "slitters.csv": "id\nHeavy\n"}
    [found] = refusal(LINES.contract, files).faults
    assert found.message.startswith("File 'plant.json': trims.1.slitter_id: No row of slitters")
