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

from millplan_contracts.validation import parse
from millplan_service.registry import load_model
from millplan_service.solving import Solve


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


def measure(arguments: argparse.Namespace) -> dict[str, Any]:
    model = load_model(arguments.model)
    data = json.loads(arguments.file.read_text(encoding="utf-8"))
    if model.contract.service == "steelmaking-sequencing":
        # These books were drawn in an order that gives a good plan away.
        data["problem"] = shuffled(data["problem"], arguments.seed)
    given = {
        "time_limit_s": arguments.time_limit,
        "seed": arguments.seed,
        "threads": arguments.threads,
        "method": arguments.method,
        "gap": arguments.gap,
    }
    data["options"] = data.get("options", {}) | {k: v for k, v in given.items() if v is not None}
    request = parse(model.contract.request_type, data)
    model.warm()
    trace: list[tuple[float, float | None, float | None]] = []

    def record() -> None:
        trace.append((round(solve.seconds, 3), solve.objective, solve.bound))
        if arguments.trace and (len(trace) < 2 or int(trace[-1][0]) > int(trace[-2][0])):
            print(*trace[-1], file=sys.stderr)

    solve = Solve(model, request, record, strict=True)
    result = solve.run()
    if arguments.out:
        arguments.out.write_text(result.model_dump_json(), encoding="utf-8")
    return result.model_dump(exclude={"plan", "costs"}) | {
        "first_plan_s": solve.first_plan_seconds,
        "peak_mb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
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
    parser.add_argument("--trace", action="store_true", help="show progress on standard error")
    parser.add_argument("--keep-trace", action="store_true", help="add progress to the figures")
    parser.add_argument("--out", type=Path, help="write the whole result here")
    print(json.dumps(measure(parser.parse_args())))


if __name__ == "__main__":
    main()
