"""Freezes this version under tests/release/: what later releases must keep working and opening."""

import json
import shutil
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.validation import parse
from millplan_service.jobs.backend import Backend
from millplan_service.model import Service
from millplan_service.registry import load_service, service_names
from millplan_service.settings import Settings
from millplan_service.sheets.template import write_template
from tools.surface import program_facts

ROOT = Path(__file__).parent.parent


def write_store(service: Service, folder: Path) -> None:
    """A database with a finished job of each model, and beside it what reading them must give."""
    with tempfile.TemporaryDirectory() as scratch:
        backend, expected = Backend(service, Settings.model_construct(data_dir=Path(scratch))), []
        try:
            for model in service.models:
                path = model.contract.path
                given = model.example() | {"metadata": {"plant": "São Paulo", "week": 12}}
                accepted = parse(model.contract.request_type, given)
                request = accepted.model_dump(mode="json", exclude_unset=True)
                job_id = backend.lifecycle.add(path, request, 60, f"key of {path}", room=10).id
                while (job := backend.readers[path].job(job_id))["finished_at"] is None:
                    time.sleep(0.1)
                assert job["state"] == "finished" and job["result"]["plan"], job
                expected.append({"job": job, "request": request, "key": f"key of {path}"})
        finally:
            backend.close()
        with closing(sqlite3.connect(Path(scratch) / f"{service.name}.db")) as database:
            database.execute("VACUUM INTO ?", [str(folder / f"{service.name}.db")])
    (folder / f"{service.name}.json").write_text(json.dumps(expected) + "\n", encoding="utf-8")


def write_workbooks(stores: Path, folder: Path) -> None:
    """Each stored request as a workbook, with its job's plan as pins."""
    folder.mkdir(parents=True)
    for file in stores.glob("*.json"):
        for stored in json.loads(file.read_text(encoding="utf-8")):
            contract = CONTRACTS[stored["job"]["model"]]
            given = stored["request"] | {"pinned": stored["job"]["result"]["plan"]}
            workbook = write_template(contract, parse(contract.request_type, given))
            (folder / f"{contract.service}.{contract.name}.xlsx").write_bytes(workbook)


def main() -> None:
    folder = ROOT / "tests" / "release" / version("millplan")
    if folder.exists():
        sys.exit(f"{folder.name} is frozen already: raise the version in pyproject.toml")
    (folder / "stores").mkdir(parents=True)
    shutil.copy(ROOT / "openapi" / "gateway.json", folder / "openapi.json")
    facts = json.dumps(program_facts(ROOT), indent=0, sort_keys=True, ensure_ascii=False)
    (folder / "names.json").write_text(facts + "\n", encoding="utf-8")
    for name in service_names():
        write_store(load_service(name), folder / "stores")
    write_workbooks(folder / "stores", folder.parent / "workbooks" / folder.name)


if __name__ == "__main__":
    main()
