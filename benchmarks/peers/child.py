"""A peer's process: reads a task from one file, and writes the outcome to another."""

import importlib
import json
import resource
import sys
from dataclasses import asdict
from pathlib import Path

from benchmarks.peers.protocol import Answer, Budget, Declined, Json, OutOfTime
from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.validation import parse


def outcome(task: Json) -> Json:
    problem = parse(CONTRACTS[task["model"]].problem_type, task["problem"])
    peer = importlib.import_module(f"benchmarks.peers.{task['module']}")
    # As for millplan, the clock starts once the libraries are loaded and the book is read.
    budget = Budget(task["time_limit_s"], task["seed"], task["cores"])
    try:
        answer = peer.solve(problem, budget)
    except Declined as reason:
        return {"status": "declined", "reason": str(reason)}
    except OutOfTime:
        answer = Answer()
    return asdict(answer) | {
        "seconds": round(budget.spent, 4),
        "peak_mb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
    }


if __name__ == "__main__":
    task_file, outcome_file = map(Path, sys.argv[1:])
    found = outcome(json.loads(task_file.read_text(encoding="utf-8")))
    outcome_file.write_text(json.dumps(found), encoding="utf-8")
