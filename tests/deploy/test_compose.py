"""The compose file's own commands and environments, as local processes of the Dockerfile's install.

Only addresses and paths are replaced: each container gets a port on loopback and its own /tmp.
"""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import pytest
from standardwebhooks import Webhook

from millplan_contracts.catalog import CONTRACTS
from tests.deploy.files import containers, write_secrets
from tests.deploy.image import Image
from tests.jobs.receiver import Receiver
from tests.jobs.servers import Postgres, Redis
from tests.support import ROOT
from tests.system import Server, eventually, free_port

SCALED = "galvanizing-worker"
SCHEDULE = "/v1/galvanizing/schedule"


class Container(Server):
    def __init__(self, image, folder, spec, port, ports):
        folder.mkdir()
        self.port, self.url, self.log_file = port, f"http://127.0.0.1:{port}", folder / "log"
        self.command, self._arguments, self._folder = (
            image.entrypoint,
            spec["command"],
            image.workdir,
        )
        self._environment = {"TMPDIR": str(folder)}
        for name, text in (image.variables() | spec["environment"]).items():
            text = re.sub(
                r"(?<=[/@])[\w-]+:\d+(?![\w@])", lambda at: f"127.0.0.1:{ports[at[0]]}", text
            )
            self._environment[name] = re.sub("^/tmp(?=/kernels$)", str(folder), text)
        assert self._environment["MILLPLAN_HOST"] == "0.0.0.0"
        self._environment |= {"MILLPLAN_HOST": "127.0.0.1", "MILLPLAN_PORT": str(port)}
        self.kernels, self._healthcheck = folder / "kernels", image.healthcheck
        self.http = httpx.Client(base_url=self.url, timeout=200, trust_env=False)
        self.start()

    def is_healthy(self):
        return subprocess.run(self._healthcheck, env=self._environment).returncode == 0


class Stack:
    def __init__(self, folder, exits):
        self.image, self.receiver = Image(folder / "image"), exits.enter_context(Receiver())
        self.variables = write_secrets(folder) | {"MILLPLAN_CALLBACK_HOSTS": self.receiver.host}
        specs = containers(self.variables)
        self.postgres = self._postgres(specs.pop("postgres"), exits)
        arguments = specs.pop("redis")["command"][1:]
        redis = exits.enter_context(Redis(self.variables["REDIS_PASSWORD"], arguments, local=True))
        specs[f"{SCALED}-2"] = specs[SCALED]
        inner = self.image.environment["MILLPLAN_PORT"]
        assert specs["gateway"]["ports"][0].endswith(f":{inner}")
        ports = {f"{name}:{inner}": free_port() for name in specs}
        ports |= {"postgres:5432": self.postgres.port, "redis:6379": redis.port}
        self.containers = {}
        exits.callback(self.stop)
        for name, spec in specs.items():
            port = ports[f"{name}:{inner}"]
            self.containers[name] = Container(self.image, folder / name, spec, port, ports)
        for container in reversed(self.containers.values()):
            container.wait_until_ready()
        self.http = self.containers["gateway"].http
        self.http.headers["X-API-Key"] = self.variables["MILLPLAN_API_KEYS"]

    def stop(self):
        with ThreadPoolExecutor(16) as pool:
            list(pool.map(Container.__exit__, self.containers.values()))

    def tool(self, name, *arguments):
        command = [self.postgres.bin / name, *arguments]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def _postgres(self, spec, exits):
        user, password = (spec["environment"][f"POSTGRES_{name}"] for name in ("USER", "PASSWORD"))
        self.postgres = exits.enter_context(
            Postgres(user, password, spec["command"][1:], local=True)
        )
        for volume in spec["volumes"]:
            if ":/docker-entrypoint-initdb.d/" in volume:
                script = ROOT / volume.partition(":")[0]
                self.tool("psql", "-v", "ON_ERROR_STOP=1", "-f", script, self.postgres.url())
        self.tool(*spec["healthcheck"]["test"][1:], "--port", str(self.postgres.port))
        return self.postgres


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with ExitStack() as exits:
        yield Stack(tmp_path_factory.mktemp("compose"), exits)


def solve(stack, path, **rest):
    request = stack.http.get(f"{path}/example").json() | rest
    return stack.http.post(f"{path}/solve", json=request).raise_for_status().json()


def test_the_install_is_the_images_own(stack):
    show = "import millplan_service; print(millplan_service.__file__)"
    options = {"env": stack.image.variables(), "cwd": stack.image.workdir, "text": True}
    assert subprocess.check_output(["python", "-c", show], **options).startswith(
        str(stack.image.root)
    )


@pytest.mark.parametrize("path", CONTRACTS)
def test_each_model_solves_its_example(stack, path):
    job = solve(stack, f"/v1/{path}")
    assert (job["state"], job["result"]["status"] in ("optimal", "feasible")) == ("finished", True)


def test_containers_run_on_the_images_kernels_and_compile_none(stack):
    def kernels(folder):
        return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.nbi")}

    built = kernels(stack.image.workdir / "kernels")
    assert any(name.name.startswith("kernels.") for name in built)
    for name, container in stack.containers.items():
        assert [
            file for file, index in kernels(container.kernels).items() if built.get(file) != index
        ] == [], name
    assert list(stack.image.packages.rglob("*.nbi")) == []


def test_the_gateway_wants_its_key_and_serves_the_console_and_reports(stack):
    assert stack.http.get("/v1/models", headers={"X-API-Key": ""}).status_code == 401
    job = solve(stack, SCHEDULE)
    for path in ("/", "/console/main.js", "/docs", f"{SCHEDULE}/jobs/{job['id']}/report.html"):
        assert stack.http.get(path).status_code == 200


def test_a_callback_is_signed_with_the_written_secret(stack):
    job = solve(stack, SCHEDULE, callback_url=stack.receiver.url)
    (call,) = eventually(lambda: stack.receiver.calls_for(job))
    signer = Webhook(stack.variables["MILLPLAN_CALLBACK_SECRET"])
    assert signer.verify(call.body, call.headers)["type"] == "job.finished"


def test_a_second_worker_carries_on_when_the_first_stops(stack):
    assert all(container.is_healthy() for container in stack.containers.values())
    first = stack.containers[SCALED]
    first.stop()
    assert (first.process.returncode, first.is_healthy()) == (0, False)
    job = solve(stack, SCHEDULE)
    assert job["id"] in stack.containers[f"{SCALED}-2"].log()


def test_a_backup_restores_a_job(stack, tmp_path):
    """With the options that docs/operations.md gives."""
    job, url = solve(stack, SCHEDULE), stack.postgres.url("galvanizing")
    route = f"{SCHEDULE}/jobs/{job['id']}"
    stack.tool("pg_dump", "-Fc", "-f", tmp_path / "dump", url)
    assert stack.http.delete(route).status_code == 204
    stack.tool("pg_restore", "--clean", "--if-exists", "-1", "-d", url, tmp_path / "dump")
    assert stack.http.get(route).json() == job
    assert solve(stack, SCHEDULE)["state"] == "finished"
