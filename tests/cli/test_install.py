"""millplan works where it is installed, with no checkout to lean on."""

import json
import re
import shutil
import site
import subprocess
import sys
import venv
from zipfile import ZipFile

import pytest

from millplan_contracts.catalog import CONTRACTS
from tests.support import ROOT
from tests.system import Server, environment

MODEL = "galvanizing/schedule"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, env=environment(), **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel_of(source, folder):
    pip = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--no-index"]
    run(*pip, "--wheel-dir", folder, source)
    return next(folder.glob("millplan-*.whl"))


def install(wheel, folder):
    """A new environment that borrows this one's libraries, but not its editable millplan."""
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    (own,) = folder.glob("lib/*/site-packages")
    (own / "libraries.pth").write_text("\n".join(site.getsitepackages()))
    return folder / "bin" / "millplan"


def lend_kernels(folder):
    """They are keyed by their source. tests/shared/test_kernel_cache.py compiles in an install."""
    (own,) = folder.glob("lib/*/site-packages")
    service = ROOT / "services" / "galvanizing"
    for home in (service, ROOT / "shared"):
        for file in home.rglob("*.nb[ic]"):
            copy = own / file.relative_to(home)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, copy)


def test_a_wheel_from_git_has_every_file_of_the_packages(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout, or git is not installed")
    with ZipFile(wheel_of(f"git+{ROOT.as_uri()}", tmp_path)) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    committed = run("git", "ls-tree", "-r", "--name-only", "HEAD", cwd=ROOT)
    assert packed == set(re.findall(r"^(?:shared|services/[^/]+)/(millplan.*)", committed, re.M))


def test_up_and_solve_outside_the_checkout(tmp_path):
    millplan = install(wheel_of(ROOT, tmp_path), tmp_path / "env")
    lend_kernels(tmp_path / "env")
    where = run(
        millplan.with_name("python"), "-c", "import millplan; print(millplan)", cwd=tmp_path
    )
    assert str(tmp_path) in where
    assert [line.split()[0] for line in run(millplan, "models").splitlines()] == sorted(
        CONTRACTS, key=lambda path: path.split("/")[0]
    )
    request = run(millplan, "example", MODEL, cwd=tmp_path)
    flags = ["--json", "--report", "plan.html"]
    result = run(millplan, "solve", MODEL, "-", *flags, input=request, cwd=tmp_path)
    assert json.loads(result)["status"] == "optimal"

    class Installed(Server):
        command = (millplan,)

    with Installed(tmp_path, "up", "--only", "galvanizing") as system:
        job = system.http.post(f"/v1/{MODEL}/solve", content=request).json()
        assert job["result"]["status"] == "optimal"
        assert system.http.get("/").status_code == 200


def test_the_demo_solves_every_model():
    rows = [
        line.split() for line in run(sys.executable, ROOT / "examples" / "demo.py").splitlines()
    ]
    assert [row[0] for row in rows if "optimal" in row] == list(CONTRACTS)
