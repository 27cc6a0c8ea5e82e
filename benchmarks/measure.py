"""Solves one request in this process and prints its figures as one line of JSON.

python -m benchmarks.measure SERVICE/MODEL FILE [--time-limit S] [--trace] [--out RESULT.json]
"""

import argparse
import json
import random
import resource
import sys
from pathlib import Path
from typing import Any

from benchmarks.stages import by_stage
from millplan_contracts.requests import Request
from millplan_contracts.validation import parse
from millplan_service.model import Model
from millplan_service.registry import load_model
from millplan_service.solving import Solve

_DRAWN_IN_ORDER = [f"steelmaking-sequencing/{n}" for n in ("batching", "sequencing", "integrated")]
"""These books were drawn in an order that gives a good plan away."""


def shuffled(problem: dict[str, Any], seed: int) -> dict[str, Any]:
    """The same book with its orders or heats renamed and in another order."""
    rng = random.Random(seed)
    problem = json.loads(json.dumps(problem))
    for table in ("orders", "heats"):
        rows = problem.get(table, [])
        rng.shuffle(rows)
        names = {row["id"]: f"{table[0].upper()}{n}" for n, row in enumerate(rows, 1)}
        for row in rows:
            row["id"] = names[row["id"]]
        for transition in problem.get("transitions", []) if table == "heats" else []:
            for end in ("from_heat", "to_heat"):
                transition[end] = names[transition[end]]
    return problem


def request_of(model: Model[Any, Any], file: Path, seed: int, **options: Any) -> Request[Any, Any]:
    """A stored request, with the options that are not None in the place of its own."""
    data = json.loads(file.read_text(encoding="utf-8"))
    names_rows = {"start", "pinned", "previous"} & data.keys()
    if model.contract.path in _DRAWN_IN_ORDER and not names_rows:
        data["problem"] = shuffled(data["problem"], seed)
    given = {name: value for name, value in options.items() if value is not None}
    data["options"] = data.get("options", {}) | given | {"seed": seed}
    return parse(model.contract.request_type, data)


def measure(arguments: argparse.Namespace) -> dict[str, Any]:
    model = load_model(arguments.model)
    options = {name: getattr(arguments, name) for name in ("seed", "threads", "method", "gap")}
    request = request_of(model, arguments.file, time_limit_s=arguments.time_limit, **options)
    model.warm()
    solve = Solve(model, request, strict=True)
    result = solve.run()
    if arguments.out:
        arguments.out.write_text(result.model_dump_json(), encoding="utf-8")
    if arguments.trace:
        for entry in {(int(each.seconds), each.stage): each for each in result.history}.values():
            print(*entry.model_dump().values(), file=sys.stderr)
    trace = [(each.seconds, each.objective, each.bound) for each in result.history]
    return result.model_dump(exclude={"plan", "costs", "history"}) | {
        "first_plan_s": solve.first_plan_seconds,
        "peak_mb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
        "stages": by_stage(solve.history.entries),
        **({"trace": trace} if arguments.keep_trace else {}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("file", type=Path)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--method")
    parser.add_argument("--gap", type=float)
    parser.add_argument("--trace", action="store_true", help="list improvements on standard error")
    parser.add_argument("--keep-trace", action="store_true", help="add progress to the figures")
    parser.add_argument("--out", type=Path, help="write the whole result here")
    print(json.dumps(measure(parser.parse_args())))


if __name__ == "__main__":
    main()
