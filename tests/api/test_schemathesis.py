import re
import subprocess
import sys
from pathlib import Path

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
    """Settings that lead the routes below a job to one that has a plan."""
    example = system.http.get(f"/v1/{path}/example").json()
    job = system.http.post(f"/v1/{path}/solve", json=example).json()
    return (
        f'[[operations]]\ninclude-path-regex = "^/v1/{path}/jobs/[^/]+/"\n'
        f'parameters = {{ "path.id" = "{job["id"]}" }}\n'
    )


def test_generated_requests_get_no_500_and_no_answer_outside_the_schema(tmp_path):
    # Its own system: the jobs that it leaves in the queue must not hold up other tests.
    with System(tmp_path, key="fuzz", max_time_limit_s=2) as system:
        (tmp_path / "schemathesis.toml").write_text("".join(real_job(system, p) for p in CONTRACTS))
        command = [Path(sys.executable).with_name("schemathesis"), "run"]
        command += [f"{system.url}/openapi.json", "--header", "Authorization: Bearer fuzz"]
        command += ["--checks", ",".join(CHECKS), "--phases", "examples,fuzzing"]
        command += ["--seed", "1", "--max-examples", "4", "--generation-database", "none"]
        command += ["--suppress-health-check", "all", "--request-timeout", "200", "--no-shrink"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr
        # The metrics also count the jobs that were deleted.
        metrics = system.http.get("/metrics").text
        failed = re.findall(r'^millplan_jobs_total{.*outcome="failed".*} (.+)', metrics, re.M)
        assert failed == ["0.0"] * len(CONTRACTS), system.log()[-6000:]
