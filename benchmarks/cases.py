"""Finds requests under a folder, with their time limits and the figures known for them."""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cache
from pathlib import Path
from typing import Any

from millplan_contracts.catalog import CONTRACTS
from millplan_service.cores import available_cores

_LIMITS_S = (
    ("slitting-rolling/strips/random-1100x*", 120),
    ("slitting-rolling/strips/*random-*", 60),
    ("slitting-rolling/strips/all-rules-*", 60),
    ("galvanizing/schedule/random-400-instantaneous*", 60),
    ("compartment-knapsack/cutting/random-*", 60),
    ("compartment-knapsack/cutting/hoto-*", 30),
    ("steelmaking-sequencing/*/orders-???*", 60),
    ("steelmaking-sequencing/*/orders-*", 20),
    ("furniture-lotsizing/lots/luapa-all-detailed*", 60),
    ("furniture-lotsizing/lots/catalogue-*", 60),
    ("furniture-lotsizing/lots/luapa*", 30),
    ("furniture-lotsizing/cutting/catalogue-*", 30),
    ("furniture-lotsizing/cutting/*-productive*", 30),
    ("slitting-rolling/lines/centre-*", 60),
    ("compartment-knapsack/cutting/greycon-*", 20),
    ("steelmaking-sequencing/timing/hong-medium-*", 20),
    ("steelmaking-sequencing/timing/hong-practical-*", 30),
    ("steelmaking-sequencing/timing/day-*", 30),
    ("steelmaking-sequencing/timing/*", 5),
    ("*", 10),
)
"""The time that a plant would wait for a book of each kind. The first match counts."""

_LINES = "slitting-rolling/lines"
"""Its table of public reference values names no model."""

_SIZED_TABLES = ("coils", "orders", "wires", "items", "heats", "pieces", "products")


@dataclass(frozen=True)
class Case:
    model: str
    file: Path

    @property
    def name(self) -> str:
        return self.file.stem

    @property
    def time_limit_s(self) -> float:
        return next(s for pattern, s in _LIMITS_S if fnmatch(f"{self.model}/{self.name}", pattern))

    @property
    def reference(self) -> tuple[float | None, float | None]:
        """The best objective and bound, from the nearest table of reference values above."""
        for folder in self.file.resolve().parents:
            if (known := _references(folder).get((self.model, self.name))) is not None:
                return known
        return None, None

    @property
    def family(self) -> str | None:
        """A public book lies below an optima.csv, and its name begins with its family's."""
        public = any((folder / "optima.csv").is_file() for folder in self.file.resolve().parents)
        return self.name.partition("-")[0] if public else None

    @property
    def size(self) -> int:
        """The rows of the tables that grow with a plant."""
        problem = json.loads(self.file.read_text(encoding="utf-8"))["problem"]
        return sum(len(problem.get(table, [])) for table in _SIZED_TABLES)

    def labels(self, solver: str, time_limit_s: float, seed: int) -> dict[str, Any]:
        """What a record says about its case and its run."""
        best, bound = self.reference
        return {
            "model": self.model,
            "instance": self.name,
            "family": self.family,
            "size": self.size,
            "solver": solver,
            "seed": seed,
            "time_limit_s": time_limit_s,
            "cores": available_cores(),
            "reference_best": best,
            "reference_bound": bound,
        }


def find_cases(paths: list[Path], model: str | None = None) -> Iterator[Case]:
    """A request's model is `model`, or else the names of the two folders above it."""
    for path in paths:
        if not path.exists():
            raise SystemExit(f"{path} does not exist")
        for file in sorted(path.rglob("*.json")) if path.is_dir() else [path]:
            name = model or "/".join(file.resolve().parts[-3:-1])
            if name not in CONTRACTS:
                raise SystemExit(f"{file} is not in a folder SERVICE/MODEL: give --model")
            yield Case(name, file)


@cache
def _references(folder: Path) -> dict[tuple[str, str], tuple[float | None, float | None]]:
    known = {}
    for file in (folder / f"{name}.csv" for name in ("reference", "optima", "best", "lines")):
        if file.is_file():
            for row in csv.DictReader(file.read_text(encoding="utf-8").splitlines()):
                best, bound = (
                    row.get(column) or row.get("optimum") for column in ("best", "bound")
                )
                known[row.get("model", _LINES), row["instance"]] = _number(best), _number(bound)
    return known


def _number(text: str | None) -> float | None:
    return float(text) if text and text != "infeasible" else None
