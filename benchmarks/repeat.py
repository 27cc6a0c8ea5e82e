"""Solves the stored books on one thread and a clock that counts work, and compares the results.

A change that should leave a search as it was must give the recorded plans and bounds exactly.
After a change that should not, record them anew with --record. They hold for one kind of
processor and the versions in constraints.txt, so record them before a change on another machine.
"""

import argparse
import hashlib
import json
import sys
import time
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.cases import Case, find_cases
from benchmarks.measure import request_of
from benchmarks.records import Record
from benchmarks.stages import by_stage, stage_lines
from millplan_optim.deadline import WorkClock
from millplan_service.registry import load_model
from millplan_service.solving import Solve

_HERE = Path(__file__).parent
_WORK_S = 3.0


def repeatable(case: Case) -> tuple[Record, Record]:
    """What has to come out the same, and the stages that led to it."""
    model = load_model(case.model)
    model.warm()
    request = request_of(model, case.file, time_limit_s=_WORK_S, seed=0, threads=1)
    solve = Solve(model, request, strict=True, clock=WorkClock())
    result = solve.run()
    plan = result.plan and hashlib.sha256(result.plan.model_dump_json().encode()).hexdigest()[:16]
    figures = result.model_dump(include={"status", "objective", "bound"}) | {"plan": plan}
    return figures, {"model": case.model, "stages": by_stage(solve.history.entries)}


def _differs(case: Case, figures: Record, record: bool) -> bool:
    file = _HERE / "baseline" / f"{case.model}.json"
    recorded = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    if recorded.get(case.name) == figures:
        return False
    print("  recorded:", *recorded.get(case.name, {}).values())
    if record:
        file.parent.mkdir(parents=True, exist_ok=True)
        text = json.dumps(recorded | {case.name: figures}, indent=1, sort_keys=True)
        file.write_text(text + "\n", encoding="utf-8")
    return not record


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="*", help="a pattern such as 'galvanizing/*'")
    parser.add_argument("--record", action="store_true", help="store the results as the baseline")
    arguments, changed, stages = parser.parse_args(), [], []
    for case in find_cases([_HERE / "instances"]):
        if fnmatch(name := f"{case.model}/{case.name}", arguments.only):
            began = time.monotonic()
            figures, tally = repeatable(case)
            print(name, *figures.values(), f"({time.monotonic() - began:.1f} s)", flush=True)
            stages.append(tally)
            if _differs(case, figures, arguments.record):
                changed.append(name)
    print(*stage_lines(stages), sep="\n")
    if not stages:
        sys.exit(f"No stored book matches {arguments.only}")
    sys.exit(f"Not as recorded: {', '.join(changed)}" if changed else None)


if __name__ == "__main__":
    main()
