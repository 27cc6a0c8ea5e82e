"""What tidying does to a galvanizing schedule, and the saving over the plant's levelling rule.

python -m benchmarks.studies.galvanizing [--time-limit S]
"""

import argparse
import json
from pathlib import Path
from typing import Any

from millplan_contracts.results import Result
from millplan_contracts.validation import parse
from millplan_galvanizing.schedule.model import SCHEDULE
from millplan_service.solving import Solve

BOOKS = Path(__file__).parent.parent / "instances" / SCHEDULE.contract.path
HEADERS = (
    "Book",
    "Hours",
    "Levelling, hours",
    "Saving",
    "Runs before",
    "Runs after",
    "Wire changes before",
    "Wire changes after",
)
COUNTS = ("untidied_runs", "runs", "untidied_wire_changes", "wire_changes")


def solved(book: Path, method: str, seconds: float) -> Result[Any]:
    data = json.loads(book.read_text(encoding="utf-8"))
    data["options"] = {"method": method, "time_limit_s": seconds}
    return Solve(SCHEDULE, parse(SCHEDULE.contract.request_type, data), strict=True).run()


def row(book: Path, seconds: float) -> list[str]:
    best, levelled = solved(book, "auto", seconds), solved(book, "levelling", seconds)
    hours = ["no plan" if r.objective is None else f"{r.objective:.2f}" for r in (best, levelled)]
    saving = ""
    if best.objective and levelled.objective:
        saving = f"{round(1 - best.objective / levelled.objective, 6) + 0.0:.1%}"
    counts = [f"{best.kpis[name]:.0f}" if best.kpis else "" for name in COUNTS]
    return [f"`{book.stem}`", *hours, saving, *counts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    seconds = parser.parse_args().time_limit
    SCHEDULE.warm()
    print(f"| {' | '.join(HEADERS)} |\n|---|{'---:|' * (len(HEADERS) - 1)}")
    for book in sorted(BOOKS.glob("*.json"), key=lambda path: path.stem):
        print(f"| {' | '.join(row(book, seconds))} |", flush=True)


if __name__ == "__main__":
    main()
