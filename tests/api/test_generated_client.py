"""A client that is generated from the OpenAPI document calls every route, and reads its answer."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import get_type_hints

import pytest

from millplan_contracts.catalog import CONTRACTS
from tests.api.test_openapi import GATEWAY, OPERATIONS
from tests.support import ROOT


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    command = ["openapi-python-client", "generate", "--path", GATEWAY, "--meta", "none"]
    command += ["--output-path", "generated", "--fail-on-warning"]
    command += ["--config", ROOT / "examples" / "python-client.yml"]
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    made = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert made.returncode == 0 and "warning" not in (made.stdout + made.stderr).lower(), made
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield import_module("generated")


@pytest.fixture
def client(generated, system):
    options = {"raise_on_unexpected_status": True, "httpx_args": {"trust_env": False}}
    with generated.AuthenticatedClient(system.url, system.key, timeout=None, **options) as opened:
        yield opened


class Routes:
    """The generated functions of one tag. `left` names those that were not called yet."""

    def __init__(self, client, tag):
        self._client, self._package = client, tag.replace("/", "").replace("-", "_")
        self._prefix = tag.replace("/", "_").replace("-", "_") + "_" if tag in CONTRACTS else ""
        ids = (each["operationId"] for each in OPERATIONS if each["tags"] == [tag])
        self.left = {name.removeprefix(self._prefix) for name in ids}

    def parameters(self, name):
        return get_type_hints(self._function(name))

    def body_type(self, name):
        return self.parameters(name)["body"]

    def answer(self, name, *job_id, **arguments):
        self.left.discard(name)
        return self._function(name)(*job_id, client=self._client, **arguments)

    def call(self, name, *job_id, **arguments):
        answer = self.answer(name, *job_id, **arguments)
        assert answer.status_code < 300, (name, answer.content)
        assert answer.parsed is not None or answer.status_code == 204, name
        return answer.parsed

    def _function(self, name):
        return import_module(f"generated.api.{self._package}.{self._prefix}{name}").sync_detailed


def test_every_route_belongs_to_a_model_or_to_the_system():
    assert {tag for each in OPERATIONS for tag in each["tags"]} == {"system", *CONTRACTS}


def test_the_routes_of_the_system(client):
    routes = Routes(client, "system")
    assert {model.path for model in routes.call("list_models").items} == set(CONTRACTS)
    for name in sorted(routes.left):
        routes.call(name)


@pytest.mark.parametrize("path", CONTRACTS)
def test_the_routes_of_a_model(client, path):
    routes = Routes(client, path)
    example = routes.call("get_example")
    book = routes.call("export_request", body=example)
    book.file_name = "book.xlsx"
    imported = routes.call("import_tables", body=routes.body_type("import_tables")(files=[book]))
    assert imported.problem == example.problem

    request = type(example).from_dict(example.to_dict() | {"options": {"gap": 1}})
    job = routes.call("solve", body=request)
    scored = {"problem": example.problem.to_dict(), "plan": job.result.plan.to_dict()}
    verdict = routes.call("evaluate", body=routes.body_type("evaluate").from_dict(scored))
    assert verdict.feasible and verdict.objective == pytest.approx(job.result.objective)

    child = routes.call("revise_job", job.id, body=routes.body_type("revise_job")())
    assert [each.id for each in routes.call("list_jobs", parent_id=job.id).items] == [child.id]
    for each in (child, routes.call("create_job", body=request)):
        routes.call("stop_job", each.id)
        routes.call("delete_job", each.id)
    routes.call("get_template")

    for name in sorted(routes.left):
        if name.startswith("hand_off_"):
            period = {"period": 1} if "period" in routes.parameters(name) else {}
            answer = routes.answer(name, job.id, **period)
            # One needs a shop, which the examples lack, and says so.
            assert answer.status_code in (200, 422) and answer.parsed is not None, name
        else:
            routes.call(name, job.id)
