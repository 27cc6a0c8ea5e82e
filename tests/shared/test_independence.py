"""import-linter keeps a search from the modules that it lists. This keeps that list whole."""

import tomllib
from fnmatch import fnmatchcase

import grimp
import pytest

from millplan_service.registry import all_models
from tests.support import ROOT

LINTER = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
[CONTRACT] = [each for each in LINTER["contracts"] if each["name"].endswith("with evaluate")]
MAY_BE_SHARED = ["millplan_contracts", "millplan_contracts.*", "*.tolerances", "*.wording"]


def matches(module, patterns):
    return any(fnmatchcase(module, pattern) for pattern in patterns)


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph(*LINTER["root_packages"], cache_dir=None)


@pytest.mark.parametrize("model", all_models(), ids=lambda model: model.contract.path)
def test_the_linter_forbids_the_search_all_that_evaluate_uses(model, imports):
    checker = model.evaluate.__module__
    used = {checker, *imports.find_upstream_modules(checker)}
    covered = [*CONTRACT["forbidden_modules"], *MAY_BE_SHARED]
    assert matches(model.solver_module, CONTRACT["source_modules"])
    assert [module for module in used if not matches(module, covered)] == []
