"""The API as an ERP team meets it: through its OpenAPI document."""

import json
import re

import pytest

from millplan_service.registry import service_names
from tests.support import ROOT

GATEWAY = ROOT / "openapi" / "gateway.json"
DOCUMENT = json.loads(GATEWAY.read_text())
SCHEMAS = DOCUMENT["components"]["schemas"]
OPERATIONS = [each for path in DOCUMENT["paths"].values() for each in path.values()]


def test_the_gateway_serves_the_committed_document(system):
    assert system.http.get("/openapi.json").json() == DOCUMENT


@pytest.mark.parametrize("service", service_names())
def test_a_schema_name_means_the_same_in_every_service(service):
    own = json.loads((ROOT / "openapi" / f"{service}.json").read_text())["components"]["schemas"]
    assert [name for name in own if own[name] != SCHEMAS[name] or "__" in name] == []


def test_every_route_has_a_readable_id_a_description_and_an_example():
    names = [operation["operationId"] for operation in OPERATIONS]
    assert len(set(names)) == len(names)
    for operation in OPERATIONS:
        assert re.fullmatch("[a-z]+(_[a-z]+)*", operation["operationId"])
        assert operation["description"]
        assert '"example' in json.dumps(operation), operation["operationId"]


def test_every_field_has_a_description_and_every_number_a_unit():
    faults = []
    for name, schema in SCHEMAS.items():
        for field, content in schema.get("properties", {}).items():
            text = json.dumps(content)
            if not content.get("description"):
                faults.append(f"{name}.{field} has no description")
            if re.search('"type": "(number|integer)"', text) and "x-unit" not in text:
                faults.append(f"{name}.{field} has no unit")
    assert faults == []


def test_the_docs_load_nothing_from_outside(system):
    page = system.http.get("/docs").text
    sources = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert sources and all(source.startswith("/") for source in sources)
    assert all(system.http.get(source).status_code == 200 for source in sources)
