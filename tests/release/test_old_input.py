"""A release's workbooks are read as they were, and its programs meet no field unasked."""

import json
from pathlib import Path

import pytest

from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.rows import Row, without_derived
from millplan_contracts.validation import parse
from tests.sheets.books import load

HERE = Path(__file__).parent
WORKBOOKS = sorted(HERE.glob("workbooks/*/*.xlsx"))
"""Each was written by its release, of the request in its store with that job's plan as pins."""


@pytest.mark.parametrize("file", WORKBOOKS, ids=lambda file: f"{file.parent.name}-{file.stem}")
def test_a_released_workbook_gives_the_same_request(file):
    contract = CONTRACTS[file.stem.replace(".", "/")]
    store = json.loads((HERE / file.parent.name / f"stores/{contract.service}.json").read_text())
    [stored] = [each for each in store if each["job"]["model"] == contract.path]
    written = stored["request"] | {"pinned": stored["job"]["result"]["plan"]}
    read = load(contract, {file.name: file.read_bytes()})
    wanted = without_derived(parse(contract.request_type, written))
    assert parse(contract.request_type, read) == wanted


def descendants(row_type):
    for child in row_type.__subclasses__():
        yield child
        yield from descendants(child)


@pytest.mark.parametrize("release", sorted(HERE.glob("[0-9]*")), ids=lambda folder: folder.name)
def test_a_later_field_stays_out_of_dumps_while_it_has_its_default(release):
    """Else an old request would get another hash, and its `Idempotency-Key` a 422."""
    schemas = json.loads((release / "openapi.json").read_text())["components"]["schemas"]
    known = [each for each in descendants(Row) if each.__name__ in schemas]
    always_dumped = [
        f"{row_type.__name__}.{name}"
        for row_type in known
        for name, field in row_type.model_fields.items()
        if name not in schemas[row_type.__name__]["properties"]
        and not (
            field.exclude_if and field.exclude_if(field.get_default(call_default_factory=True))
        )
    ]
    assert len(known) > 50 and always_dumped == []
