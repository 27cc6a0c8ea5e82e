"""Measures how much of a plan survives a day's changes, and what that costs.

python -m benchmarks.replanning FOLDER... [--only PATTERN] [--seeds 0 1] [--keep build/replanning]

Each book is solved, changed as `revisions` says, and solved twice more in the same time: afresh,
and with the first plan as `previous`. Exits 1 if a target is missed.
"""

import argparse
import json
import logging
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from benchmarks.cases import Case, find_cases
from benchmarks.measure import request_of
from benchmarks.revisions import revision
from millplan_contracts.validation import parse
from millplan_service.model import Model
from millplan_service.registry import load_model
from millplan_service.replanning.changes import changes_of
from millplan_service.replanning.revising import Reviser
from millplan_service.solving import Solve

TARGETS = {
    "slitting-rolling/strips/random-100x30": (0.8, 0.03),
    "steelmaking-sequencing/integrated/orders-212": (0.8, 0.03),
    "furniture-lotsizing/cutting/catalogue-200": (0.8, 0.03),
    "slitting-rolling/lines/centre-0909": (0.8, 0.03),
    "furniture-lotsizing/lots/luapa": (0.8, 0.03),
    "compartment-knapsack/cutting/random-15x82": (0.7, 0.1),
    "galvanizing/schedule/random-40-dated": (0.5, 0.03),
    "steelmaking-sequencing/timing/day-90": (0.5, 0.03),
}
"""The least share of the rows to keep, and the most that it may cost over a fresh solve."""
FIRST_PLAN_S = 2.0

log = logging.getLogger("millplan_service.replanning")


def measure(case: Case, seed: int, arguments: argparse.Namespace) -> dict[str, Any]:
    model = load_model(case.model)
    model.warm()
    options = {"time_limit_s": arguments.time_limit, "threads": arguments.threads}
    book = request_of(model, case.file, 0, **options).model_dump(mode="json", exclude_unset=True)
    stem = arguments.keep / case.model / f"{case.name}-{arguments.time_limit:g}s"
    first = _solved_once(model, book, Path(f"{stem}-first.json"))
    if first.plan is None:
        return {"fault": "the book has no first plan"}
    plan = first.plan.model_dump(mode="json")
    body = revision(case.model, book["problem"], plan, seed)
    body["options"] = {"stability": arguments.stability, "seed": seed}
    changed = Reviser(model.contract.problem_type, body).revised(book, plan)
    fresh = _solved_once(model, changed | {"previous": None}, Path(f"{stem}-fresh-{seed}.json"))
    if fresh.plan is None:
        return {"skipped": f"the changed book is {fresh.status}"}
    request = parse(model.contract.request_type, changed)
    solve = Solve(model, request, strict=True)
    result = solve.run()
    for entry in {each.objective: each for each in result.history}.values():
        log.debug("%s", " ".join(map(str, entry.model_dump().values())))
    if result.changes is None or result.objective is None:
        return {"fault": f"the result is {result.status}"}
    rows = result.changes.kept + result.changes.removed
    sign = 1 if result.sense == "min" else -1
    return {
        "rows": rows,
        "kept": result.changes.kept / rows,
        "fresh_kept": changes_of(model.rows_of(request.problem), first.plan, fresh.plan).kept
        / rows,
        "over_fresh": sign * (result.objective - fresh.objective) / (abs(fresh.objective) or 1),
        "first_plan_s": solve.first_plan_seconds,
        "seconds": result.seconds,
    }


def misses(book: str, figures: dict[str, Any]) -> list[str]:
    if "kept" not in figures:
        return [figures["fault"]] if "fault" in figures else []
    least_kept, most_over = TARGETS.get(book, (0.0, float("inf")))
    verdicts = {
        "rows kept": figures["kept"] < least_kept,
        "cost": figures["over_fresh"] > most_over,
        "first plan": figures["first_plan_s"] > FIRST_PLAN_S,
    }
    return [name for name, missed in verdicts.items() if missed]


def _solved_once(model: Model[Any, Any], request: dict[str, Any], file: Path) -> Any:
    if not file.exists():
        result = Solve(model, parse(model.contract.request_type, request), strict=True).run()
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(result.model_dump_json(), encoding="utf-8")
    return model.contract.result_type.model_validate_json(file.read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--only", help="books as SERVICE/MODEL/NAME; by default those with targets")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0], help="each draws its changes")
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--stability", type=float, default=0.02)
    parser.add_argument("--threads", type=int)
    parser.add_argument(
        "--trace", action="store_true", help="list trials and plans on standard error"
    )
    parser.add_argument(
        "--keep",
        type=Path,
        default=Path("build/replanning"),
        help="first and fresh plans are kept here, and reused: empty it after changing a solver",
    )
    arguments, missed = parser.parse_args(), False
    if arguments.trace:
        log.addHandler(logging.StreamHandler())
        log.setLevel(logging.DEBUG)
    for case in find_cases(arguments.folders):
        book = f"{case.model}/{case.name}"
        wanted = fnmatch(book, arguments.only) if arguments.only else book in TARGETS
        for seed in arguments.seeds if wanted else ():
            figures = measure(case, seed, arguments)
            figures["misses"] = misses(book, figures)
            missed = missed or bool(figures["misses"])
            shown = {k: round(v, 4) if isinstance(v, float) else v for k, v in figures.items()}
            print(json.dumps({"book": book, "seed": seed, **shown}), flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
