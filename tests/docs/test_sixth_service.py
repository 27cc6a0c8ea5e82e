"""Follows "Add a service" in docs/architecture.md to the letter."""

import subprocess
import sys

from tests.docs.blocks import blocks
from tests.support import ROOT
from tests.system import System

TRUCK = "/v1/shipping/truck"


def test_the_guide_gives_a_whole_service(tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    source.mkdir()
    for block in blocks(ROOT / "docs" / "architecture.md"):
        if block.title:
            (source / block.title).write_text(block.text)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", installed, source], check=True)

    with System(tmp_path, "shipping", env={"PYTHONPATH": str(installed)}) as system:
        template = system.http.get(f"{TRUCK}/template.xlsx").content
        request = system.http.post(f"{TRUCK}/import", files={"files": ("t.xlsx", template)}).json()

        def solve(*pinned):
            body = request | {"pinned": {"pallet_ids": pinned}}
            return system.http.post(f"{TRUCK}/solve", json=body).json()

        # B and C fill the truck for 95. A earns 70, and leaves room for neither.
        job = solve()
        assert (job["result"]["status"], job["result"]["objective"]) == ("optimal", 95)
        assert solve("A")["result"]["objective"] == 70
        assert solve("A", "B")["result"]["status"] == "infeasible"
        assert solve("Z")["errors"][0]["pointer"] == "/pinned/pallet_ids/0"
        assert "<svg" in system.http.get(f"{TRUCK}/jobs/{job['id']}/report.html").text
        assert f"{TRUCK}/solve" in system.http.get("/openapi.json").json()["paths"]
