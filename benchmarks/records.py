"""The results file: a line of JSON for each solve."""

import json
from pathlib import Path
from typing import Any

Record = dict[str, Any]
MILLPLAN = "millplan"


def append(file: Path, record: Record) -> None:
    with file.open("a", encoding="utf-8") as out:
        print(json.dumps(record), file=out)


def read(file: Path) -> list[Record]:
    """Of several records of the same solve, the last counts."""
    records = {}
    for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1):
        if not line.strip():
            continue
        try:
            record = {"solver": MILLPLAN} | json.loads(line)
            records[*book_of(record), record["solver"], record["seed"]] = record
        except (ValueError, TypeError, KeyError):
            raise SystemExit(f"Line {number} of {file} is not a record: remove it") from None
    return list(records.values())


def book_of(record: Record) -> tuple[str, str, float]:
    """Only records that agree in this can be compared."""
    return record["model"], record["instance"], record["time_limit_s"]
