"""Reads the compose file and the Dockerfile as Docker would, as far as these two files need."""

import json
import re
import subprocess

import yaml

from tests.support import ROOT

COMPOSE, DOCKERFILE = ROOT / "docker-compose.yml", ROOT / "deploy" / "Dockerfile"


class MissingVariable(LookupError):
    pass


def read_variables(file):
    return dict(line.split("=", 1) for line in file.read_text().splitlines())


def write_secrets(folder):
    subprocess.run(["sh", ROOT / "deploy/secrets.sh"], cwd=folder, check=True, capture_output=True)
    return read_variables(folder / ".env")


def containers(variables):
    """The compose file's services, with `${NAME:-default}` and `${NAME:?message}` filled in."""

    def fill(found):
        name, kind, rest = found.groups()
        if kind == "?" and not variables.get(name):
            raise MissingVariable(name)
        return variables.get(name) or rest or ""

    text = json.dumps(yaml.safe_load(COMPOSE.read_text())["services"])
    for _ in ("inner", "outer"):
        text = re.sub(r"\$\{(\w+)(?::([-?])([^${}]*))?\}", fill, text)
    assert "$" not in text
    return json.loads(text)


def instructions():
    """The Dockerfile as pairs of a keyword and its text."""
    lines = DOCKERFILE.read_text().replace("\\\n", "").splitlines()
    return [tuple(line.split(maxsplit=1)) for line in lines if line and not line.startswith("#")]
