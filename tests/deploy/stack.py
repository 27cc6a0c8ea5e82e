"""The compose file on a Docker engine, in a copy of the checkout and under a name of its own."""

import json
import os
import shutil
import subprocess

import httpx

from tests.deploy.files import read_variables
from tests.support import ROOT
from tests.system import eventually, free_port

PROJECT = "millplan-test"
FIRST_RELEASE = "350fc64"
_COPIED = (
    *("docker-compose.yml", ".dockerignore", "pyproject.toml", "constraints.txt", "README.md"),
    *("deploy", "shared", "services"),
)


class Stack:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        # A new shell: compose would prefer any of its variables to those of .env.
        kept = ("PATH", "HOME", "DOCKER_", "XDG_")
        self._shell = {name: text for name, text in os.environ.items() if name.startswith(kept)}
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{self.port}", timeout=200, trust_env=False
        )

    def check_out_first_release(self):
        """Its compose file and its scripts, and an .env as it wrote them."""
        archive = ["git", "archive", FIRST_RELEASE, "docker-compose.yml", "deploy"]
        files = subprocess.check_output(archive, cwd=ROOT)
        subprocess.run(["tar", "-x"], input=files, cwd=self.folder, check=True)
        self.run("sh", "deploy/secrets.sh")
        self.set(COMPOSE_PROJECT_NAME=PROJECT, GATEWAY_ADDRESS="127.0.0.1", GATEWAY_PORT=self.port)
        self.http.headers["X-API-Key"] = self.variables["MILLPLAN_API_KEYS"]

    def check_out_this_release(self):
        skipped = shutil.ignore_patterns("__pycache__")
        for name in _COPIED:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, self.folder / name, ignore=skipped, dirs_exist_ok=True)
            else:
                shutil.copy(ROOT / name, self.folder)

    @property
    def variables(self):
        return read_variables(self.folder / ".env")

    def set(self, **variables):
        with (self.folder / ".env").open("a") as file:
            file.writelines(f"{name}={value}\n" for name, value in variables.items())

    def attempt(self, *command, cwd=None):
        options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
        return subprocess.run(command, cwd=cwd or self.folder, env=self._shell, **options)

    def run(self, *command):
        ended = self.attempt(*command)
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return ended.stdout

    def compose(self, *arguments):
        return self.run("docker", "compose", *arguments)

    def up(self, *arguments):
        ended = self.attempt("docker", "compose", "up", "--detach", "--wait", *arguments)
        assert ended.returncode == 0, ended.stderr[-3000:] + self.compose("logs", "--tail", "10")

    def script(self, name, *arguments):
        """From another folder than the checkout, as cron would run it."""
        return self.attempt("sh", self.folder / "deploy" / name, *arguments, cwd=self.folder.parent)

    def sql(self, database, text):
        psql = ["psql", "-U", "millplan", "-d", database, "-Atc", text]
        return self.compose("exec", "-T", "postgres", *psql).strip()

    def containers(self, *services):
        """What Docker knows of those that run."""
        ids = self.compose("ps", "--quiet", *services).split()
        return json.loads(self.run("docker", "inspect", *ids)) if ids else []

    def get(self, path):
        return self.http.get(path).raise_for_status().json()

    def solve(self, model, **rest):
        request = self.get(f"/v1/{model}/example") | rest
        return self.http.post(f"/v1/{model}/solve", json=request).raise_for_status().json()

    def when(self, job, condition):
        return eventually(lambda: condition(now := self.get(route(job))) and now, 200)


def route(job):
    return f"/v1/{job['model']}/jobs/{job['id']}"
