"""What can be said of the deployment by reading it."""

import re
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from millplan_service.registry import service_names
from millplan_service.settings import Settings
from tests.deploy.files import (
    COMPOSE,
    DOCKERFILE,
    MissingVariable,
    containers,
    instructions,
    read_variables,
    write_secrets,
)
from tests.jobs.servers import POSTGRES_IMAGE, REDIS_IMAGE
from tests.support import ROOT

BIN = Path(sys.executable).parent
SETTINGS = {f"MILLPLAN_{name.upper()}": field for name, field in Settings.model_fields.items()}


@pytest.fixture
def secrets(tmp_path):
    return write_secrets(tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE],
        ["hadolint", DOCKERFILE],
    ],
    ids=lambda command: command[0],
)
def test_the_linters_pass(command):
    ended = subprocess.run([BIN / command[0], *command[1:]], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr


def test_each_service_has_an_api_a_worker_and_a_database(secrets):
    found, names = containers(secrets), service_names()
    workers = [f"{name}-worker" for name in names]
    assert set(found) == {"gateway", "databases", "postgres", "redis", *names, *workers}
    assert all(set(each.get("depends_on", ())) <= set(found) for each in found.values())
    assert [name for name, each in found.items() if "build" in each] == ["gateway"]
    assert {found[name]["image"] for name in (*names, *workers)} == {found["gateway"]["image"]}
    assert (found["postgres"]["image"], found["redis"]["image"]) == (POSTGRES_IMAGE, REDIS_IMAGE)


def test_containers_are_bounded_restarted_unpublished_and_scalable(secrets):
    for name, container in containers(secrets).items():
        assert container["restart"] == ("no" if name == "databases" else "unless-stopped")
        assert container["mem_limit"]
        assert ("ports" in container) == (name == "gateway")
        assert "container_name" not in container
        assert container["healthcheck" if name in ("postgres", "redis") else "read_only"]
    assert dict(instructions())["USER"].partition(":")[0] not in ("0", "root")


def test_no_secret_has_a_default(secrets):
    for name in ("MILLPLAN_SERVICE_SECRET", "POSTGRES_PASSWORD", "REDIS_PASSWORD"):
        with pytest.raises(MissingVariable, match=name):
            containers(secrets | {name: ""})
    # Without a key the gateway refuses to start, and without its secret no callback is sent.
    bare = containers(secrets | {"MILLPLAN_API_KEYS": "", "MILLPLAN_CALLBACK_SECRET": ""})
    assert bare["gateway"]["environment"]["MILLPLAN_API_KEYS"] == ""
    assert bare["galvanizing"]["environment"]["MILLPLAN_CALLBACK_SECRET"] == ""


def test_a_secret_reaches_only_the_containers_that_need_it(secrets):
    def holders(name):
        return {each for each, spec in containers(secrets).items() if secrets[name] in str(spec)}

    assert holders("MILLPLAN_API_KEYS") == {"gateway"}
    assert holders("POSTGRES_PASSWORD") == {"postgres", "databases"}
    for service in service_names():
        variable = f"{service.upper().replace('-', '_')}_DB_PASSWORD"
        assert holders(variable) == {service, f"{service}-worker", "databases"}


def test_a_checkout_on_windows_leaves_scripts_with_their_line_ends(tmp_path):
    def git(*arguments):
        command = ["git", "-c", "core.autocrlf=true", *arguments]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    shutil.copy(ROOT / ".gitattributes", tmp_path)
    git("init")
    git("add", ".")
    git("checkout-index", "--all", "--prefix", "checkout/")
    scripts = list((tmp_path / "checkout/deploy").glob("*.sh"))
    assert scripts
    assert [script.name for script in scripts if b"\r" in script.read_bytes()] == []


def test_every_setting_that_is_the_operators_can_be_set_in_dot_env():
    variables = {
        name: f"given-{name}" for name in [*SETTINGS, "POSTGRES_PASSWORD", "REDIS_PASSWORD"]
    }
    environments = [each["environment"] for each in containers(variables).values()]
    passed = {name for each in environments for name in each if each[name] == variables.get(name)}
    fixed = "HOST PORT DATA_DIR SERVICE_URLS DATABASE_URL BROKER_URL ALLOW_NO_KEYS ALLOWED_HOSTS"
    fixed += " BROKER_CA_FILE"
    assert set(SETTINGS) - passed == {f"MILLPLAN_{name}" for name in fixed.split()}
    assert {n for each in environments for n in each if n.startswith("MILLPLAN_")} <= set(SETTINGS)


def test_the_builder_gets_just_what_the_dockerfile_copies():
    copied = {word for key, text in instructions() if key == "COPY" for word in text.split()[:-1]}
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if line[0] != "#"]
    assert (rules[0], rules[-1]) == ("*", "**/__pycache__")
    assert set(rules[1:-1]) == {f"!{name}" for name in copied}


@pytest.mark.parametrize(
    "command",
    [[BIN / "millplan", "secrets"], ["sh", ROOT / "deploy/secrets.sh"]],
    ids=["cli", "sh"],
)
def test_secrets_are_fresh_private_and_never_overwritten(command, secrets, tmp_path):
    file = tmp_path / "second.env"
    subprocess.run([*command, file], check=True, capture_output=True)
    written = read_variables(file)
    assert list(written) == list(secrets)
    assert len({*written.values(), *secrets.values()}) == 2 * len(secrets)
    assert min(map(len, written.values())) >= 48
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    Settings(callback_hosts="mes", callback_secret=written["MILLPLAN_CALLBACK_SECRET"])
    assert subprocess.run([*command, file], capture_output=True).returncode == 2
    assert read_variables(file) == written


def test_the_manual_lists_every_setting_with_its_default():
    manual = (ROOT / "docs/operations.md").read_text()
    listed = dict(re.findall(r"^\| `(MILLPLAN_\w+)` \| (.*?) \|", manual, re.M))
    assert set(listed) == set(SETTINGS)
    for name, field in SETTINGS.items():
        unset = field.default in (None, [], {})
        assert listed[name] == ("none" if unset else f"`{str(field.default).lower()}`"), name
    for name in re.findall(r"\$\{(\w+)", COMPOSE.read_text()):
        assert f"`{name}`" in manual
