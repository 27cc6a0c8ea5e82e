import json
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from millplan_contracts.catalog import CONTRACTS
from tests.system import System

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def real_job(system, path):
    """Settings that lead the routes below a job to one that has a plan, and that is not deleted."""
    request = system.http.get(f"/v1/{path}/example").json() | {"options": {"gap": 1}}
    kept, doomed = (
        system.http.post(f"/v1/{path}/{route}", json=request).json()["id"]
        for route in ("solve", "jobs")
    )
    return "".join(
        f'[[operations]]\ninclude-path-regex = "^/v1/{path}/jobs/[^/]+{end}"\n'
        f'parameters = {{ "path.id" = "{job}" }}\n'
        for end, job in (("/", kept), ("$", doomed))
    )


def small(schema):
    """With lists of one entry, and without the values around which whole books would be drawn."""
    if isinstance(schema, list):
        return list(map(small, schema))
    if not isinstance(schema, dict):
        return schema
    own = {
        name: small(value) for name, value in schema.items() if name not in ("examples", "default")
    }
    if "$ref" in own:
        own["$ref"] += "Small"
    if own.get("type") == "array":
        own["maxItems"] = max(1, own.get("minItems", 0))
    if isinstance(own.get("additionalProperties"), dict) and "properties" not in own:
        own["maxProperties"] = max(1, own.get("minProperties", 0))
    return own


def shrink_requests(document):
    """To draw a book of many rows takes seconds. Answers keep the schemas that they have."""
    schemas = document["components"]["schemas"]
    schemas |= {f"{name}Small": small(schema) for name, schema in schemas.items()}
    for operation in (each for path in document["paths"].values() for each in path.values()):
        for body in operation.get("requestBody", {}).get("content", {}).values():
            body["schema"] = small(body["schema"])


def fuzz(system, document, examples, folder):
    """The routes that were tested."""
    (folder / "openapi.json").write_text(json.dumps(document))
    command = [Path(sys.executable).with_name("schemathesis"), "run", "openapi.json"]
    command += ["--url", system.url, "--header", f"Authorization: Bearer {system.key}"]
    command += ["--checks", ",".join(CHECKS), "--phases", "examples,fuzzing"]
    command += ["--seed", "1", "--max-examples", str(examples), "--generation-database", "none"]
    command += ["--suppress-health-check", "all", "--request-timeout", "200", "--no-shrink"]
    command += ["--generation-unique-inputs", "--report-junit-path", "report.xml"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    cases = ElementTree.parse(folder / "report.xml").iter("testcase")
    return {case.get("name") for case in cases if case.find("skipped") is None}


def test_generated_requests_get_no_500_and_no_answer_outside_the_schema(tmp_path, is_deep):
    # Its own system: the jobs that it leaves in the queue must not hold up other tests.
    with System(tmp_path, key="fuzz", max_time_limit_s=2) as system:
        (tmp_path / "schemathesis.toml").write_text("".join(real_job(system, p) for p in CONTRACTS))
        document = system.http.get("/openapi.json").json()
        paths = document["paths"]
        routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
        assert routes > {f"POST /v1/{path}/solve" for path in CONTRACTS}
        if not is_deep:
            shrink_requests(document)
        assert fuzz(system, document, 20 if is_deep else 2, tmp_path) == routes
        # The metrics also count the jobs that were deleted.
        metrics = system.http.get("/metrics").text
        failed = re.findall(r'^millplan_jobs_total{.*outcome="failed".*} (.+)', metrics, re.M)
        assert failed == ["0.0"] * len(CONTRACTS), system.log()[-6000:]
