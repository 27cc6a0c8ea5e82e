"""The manual's commands and code run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.blocks import PAGES, blocks
from tests.support import ROOT
from tests.system import environment

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# These set up or never return. tests/cli, tests/deploy and CI itself run them in their own way.
ELSEWHERE = re.compile(
    r"\b(make|docker|pip install|millplan (up|serve|worker))\b|-m benchmarks|deploy/"
)


def runnable(page):
    found = [b for b in blocks(page) if b.language in ("sh", "python") and b.title is None]
    return [block for block in found if not ELSEWHERE.search(block.text)]


def pages(calling):
    """Pages with something to run, which do or do not call a running system."""

    def calls(page):
        return any(re.search("MILLPLAN_URL|Client", block.text) for block in runnable(page))

    chosen = [page for page in PAGES if runnable(page) and calls(page) == calling]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pages(calling=True)
def test_its_calls_run(page, system, tmp_path):
    run_blocks(page, tmp_path, url=system.url, api_key=system.key)


@pages(calling=False)
def test_its_commands_and_code_run(page, tmp_path):
    run_blocks(page, tmp_path)


def run_blocks(page, tmp_path, **settings):
    env = environment(**settings)
    env["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), env["PATH"]])
    for block in runnable(page):
        runner = ["bash", "-euc"] if block.language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*runner, block.text], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, block.text + done.stderr


@each_page
def test_no_command_escapes_for_want_of_a_language(page):
    plain = [block.text for block in blocks(page) if not block.language]
    assert [text for text in plain if re.match("(millplan|curl|make|python) ", text)] == []


@each_page
def test_its_links_and_make_targets_exist(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall("^#+ (.+)", file.read_text(), re.M)
            slugs = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in slugs, f"{target}#{anchor}"
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    commands = "\n".join(block.text for block in blocks(page) if block.language == "sh")
    named = re.findall(r"`make (\w[\w-]*)", text) + re.findall(r"^make (\w[\w-]*)", commands, re.M)
    assert set(named) <= set(targets)


def test_the_worked_rule_quotes_the_source():
    quotes = blocks(ROOT / "docs" / "maintainers" / "add-a-rule.md")
    assert quotes
    for quote in quotes:
        assert quote.text in (ROOT / quote.title).read_text(), quote.title
