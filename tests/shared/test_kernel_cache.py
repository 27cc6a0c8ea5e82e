"""Compiled kernels follow their source through an upgrade, and are kept where they can be."""

import os
import subprocess
import sys

import pytest

from tests.cli.test_install import install, run

PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "plant"
version = "{version}"
"""
PARTS = """
from typing import NamedTuple
from millplan_optim.kernels import lean_kernel

class {inner}(NamedTuple):
    {first}: int
    {second}: int

class Book(NamedTuple):
    coil: {inner}

BOOK = Book({inner}(width=7, weight=3))

@lean_kernel
def bound(value: int) -> int:
    return {factor} * value
"""
SEARCH = """
from millplan_optim.kernels import kernel
from plant.limits import TRIM
from plant.parts import BOOK, Book, bound

@kernel
def by_callee(value: int) -> int:
    return bound(value)

@kernel
def by_constant(value: int) -> int:
    return value - TRIM

@kernel
def by_tuple(book: Book) -> int:
    return book.coil.width

@kernel
def alone(value: int) -> int:
    return value

print(by_callee(5), by_constant(5), by_tuple(BOOK), alone(5))
kernels = by_callee, by_constant, by_tuple, alone
print(*(each.__name__ for each in kernels if each.stats.cache_misses))
"""
ALL = "by_callee by_constant by_tuple alone"


def source(folder, version):
    """From the first version to the second, all changes but the kernels' own file."""
    first = {"inner": "Coil", "first": "width", "second": "weight", "factor": 2}
    second = {"inner": "Stock", "first": "weight", "second": "width", "factor": 3}
    (folder / "plant").mkdir(parents=True)
    (folder / "pyproject.toml").write_text(PROJECT.format(version=version))
    (folder / "plant/__init__.py").touch()
    (folder / "plant/limits.py").write_text(f"TRIM = {version}")
    (folder / "plant/parts.py").write_text(PARTS.format(**(first if version == 1 else second)))
    (folder / "plant/search.py").write_text(SEARCH)
    return folder


def wheel(folder, version):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=source(folder, version))
    return next(folder.glob("dist/*.whl"))


def search(python, cwd, **variables):
    own = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    own |= {"PYTHONPATH": os.pathsep.join(sys.path), **variables}
    command = [python, "-m", "plant.search"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=own)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_an_upgrade_compiles_what_it_changed_and_no_more(tmp_path):
    python = install(wheel(tmp_path / "1", 1), tmp_path / "env").with_name("python")
    assert search(python, tmp_path) == ["10 4 7 5", ALL]
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--upgrade"]
    run(*pip, wheel(tmp_path / "2", 2))
    assert search(python, tmp_path) == ["15 3 7 5", "by_callee by_constant by_tuple"]
    assert len(list(tmp_path.rglob("search.by_callee-*.nbi"))) == 1


def test_the_data_folder_keeps_the_kernels_of_a_package_that_cannot_be_written(tmp_path):
    # A file in the folder's place stops root too, whom permissions do not.
    (source(tmp_path, 1) / "plant/__pycache__").touch()
    data = {"MILLPLAN_DATA_DIR": str(tmp_path / "data")}
    assert search(sys.executable, tmp_path, **data)[1] == ALL
    assert search(sys.executable, tmp_path, **data)[1] == ""
    assert list((tmp_path / "data/kernels").rglob("*.nbc"))


def test_a_numba_without_the_private_option_is_refused(monkeypatch):
    from millplan_optim import kernel_compiler, kernels

    monkeypatch.setattr(kernel_compiler, "CPUTargetOptions", object)
    with pytest.raises(ImportError, match="_nrt"):
        kernels.lean_kernel(lambda: 0)
