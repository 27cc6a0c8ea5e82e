import json

import pytest

from millplan_contracts.furniture import LOTS
from millplan_contracts.slitting import STRIPS
from tests.sheets.books import as_csv, template
from tests.support import INSTANCES


def _workbook(contract):
    return template(
        contract, json.loads((INSTANCES / contract.path / "all-rules.json").read_text())
    )


@pytest.fixture(scope="session")
def strips_book():
    return _workbook(STRIPS)


@pytest.fixture(scope="session")
def strips(strips_book):
    """The CSV files of a valid book. A test replaces the one that it is about."""
    files = as_csv(strips_book)
    del files["guide.csv"]
    return files


@pytest.fixture(scope="session")
def lots():
    return as_csv(_workbook(LOTS))
