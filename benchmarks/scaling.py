"""Times validation and evaluation on each model's largest instance, and on ten times that.

python -m benchmarks.scaling [--times 10] [--plans DIR]

A short solve gives the plan. The larger case is that many copies of the book and the plan under new
ids, on a plant with that many times the capacity. Times are the least CPU time of five runs.
"""

import argparse
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from millplan_contracts.rows import Row, without_derived
from millplan_contracts.shapes import shape_of
from millplan_contracts.validation import parse
from millplan_service.intake import accept
from millplan_service.json_input import decode
from millplan_service.model import Model
from millplan_service.registry import all_models
from millplan_service.settings import Settings
from millplan_service.solving import Solve

Data = dict[str, Any]

_INSTANCES = Path(__file__).parent / "instances"
_SHARED = "stages"
"""All copies of a melt shop have the same stages, since only the last one casts."""
_CAPACITIES = {
    "compartment-knapsack/knapsack": ["width_mm", "max_compartments"],
    "slitting-rolling/strips": ["mill.available_minutes"],
    "steelmaking-sequencing/batching": ["period_minutes"],
    "steelmaking-sequencing/integrated": ["period_minutes"],
    "furniture-lotsizing/lots": ["saw.minutes_per_period", "saw.minutes_by_period"],
}


def renamed(row: Data, row_type: type[Row], suffix: str) -> Data:
    """A copy in which every id, and every reference to one, has the suffix."""
    shape, copy = shape_of(row_type), dict(row)
    for name, value in row.items():
        if value is None:
            continue
        if child := shape.children.get(name):
            if name == _SHARED:
                continue
            rows = [renamed(r, child.row_type, suffix) for r in (value if child.many else [value])]
            copy[name] = rows if child.many else rows[0]
        elif name == "id" or shape.references.get(name, _SHARED) != _SHARED:
            copy[name] = _suffixed(value, suffix)
    return copy


def _suffixed(ids: Any, suffix: str) -> Any:
    if isinstance(ids, dict):
        return {f"{name}{suffix}": amount for name, amount in ids.items()}
    return [f"{name}{suffix}" for name in ids] if isinstance(ids, list) else f"{ids}{suffix}"


def larger_problem(model: Model[Any, Any], problem: Data, times: int) -> Data:
    row_type: type[Row] = model.contract.problem_type
    copies = [renamed(problem, row_type, f"~{n}") for n in range(times)]
    larger = copies[0]
    for name, child in shape_of(row_type).children.items():
        if (
            name != _SHARED
            and child.many
            and (child.has_ids or shape_of(child.row_type).references)
        ):
            _join(copies, name)
    for path in _CAPACITIES.get(model.contract.path, ()):
        part, _, name = path.rpartition(".")
        holder = larger[part] if part else larger
        if isinstance(value := holder.get(name), list):
            holder[name] = [times * each for each in value]
        elif value is not None:
            holder[name] = times * value
    return larger


def larger_plan(model: Model[Any, Any], plan: Data, times: int) -> Data:
    copies = [renamed(plan, model.contract.plan_type, f"~{n}") for n in range(times)]
    if model.contract.service == "galvanizing":
        # One line runs the copies one after the other.
        length_h = max(run["end_h"] for run in plan["runs"])
        for n, copy in enumerate(copies):
            for row in (row for run in copy["runs"] for row in (run, *run["slots"])):
                row.update({name: row[name] + n * length_h for name in ("start_h", "end_h")})
    if "periods" in plan:
        for same_period in zip(*(copy["periods"] for copy in copies), strict=True):
            for name in ("lots", "patterns"):
                _join(list(same_period), name)
    else:
        for name in plan:
            _join(copies, name)
    return copies[0]


def _join(copies: list[Data], table: str) -> None:
    if isinstance(copies[0].get(table), list):
        copies[0][table] = [row for copy in copies for row in copy[table]]


def plan_for(model: Model[Any, Any], problem: Data, folder: Path | None) -> Data:
    kept = folder / f"{model.contract.path.replace('/', '-')}.json" if folder else None
    if kept and kept.exists():
        return json.loads(kept.read_text())
    model.warm()
    request = parse(model.contract.request_type, {"problem": problem})

    def stop_at_first_plan() -> None:
        if solve.plan is not None and solve.seconds > 1:
            solve.stop()

    solve = Solve(model, request, stop_at_first_plan, seconds=10)
    found = solve.run().plan
    if found is None:
        raise SystemExit(f"No plan for {model.contract.path}")
    plan = without_derived(found).model_dump(mode="json", exclude_none=True, exclude_defaults=True)
    if kept:
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(plan))
    return plan


def least_ms(work: Callable[[], object], repeats: int) -> float:
    """Small inputs are repeated, so that every size meets as many garbage collections."""
    times = []
    for _ in range(5):
        began = time.process_time()
        for _ in range(repeats):
            work()
        times.append((time.process_time() - began) / repeats)
    return 1000 * min(times)


def measure(model: Model[Any, Any], problem: Data, plan: Data, times: int, repeats: int) -> Data:
    larger = {"problem": larger_problem(model, problem, times)}
    body = json.dumps(larger | {"plan": larger_plan(model, plan, times)}).encode()
    settings = Settings()

    def validate() -> Any:
        return accept(model.contract.evaluation_request_type, decode(body), settings)

    request = validate()
    return {
        "kb": len(body) / 1000,
        "validate": least_ms(validate, repeats),
        "evaluate": least_ms(lambda: model.score(request.problem, request.plan), repeats),
        "violations": len(model.score(request.problem, request.plan).violations),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="such as galvanizing/schedule; all by default")
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--plans", type=Path, help="keep the plans here for the next run")
    arguments = parser.parse_args()
    sizes = f"1× → {arguments.times}×"
    print(
        f"| Model | Instance | Body, kB | Validation, ms, {sizes} | Evaluation, ms | Violations |"
    )
    print("|---|---|--:|--:|--:|--:|")
    for model in all_models():
        path = model.contract.path
        if arguments.models and path not in arguments.models:
            continue
        file = max(sorted((_INSTANCES / path).glob("*.json")), key=lambda f: f.stat().st_size)
        problem = json.loads(file.read_text(encoding="utf-8"))["problem"]
        plan = plan_for(model, problem, arguments.plans)
        one = measure(model, problem, plan, 1, repeats=arguments.times)
        many = measure(model, problem, plan, arguments.times, repeats=1)
        cells = [f"{one['kb']:,.0f} → {many['kb']:,.0f}"]
        for step in ("validate", "evaluate"):
            cells.append(f"{one[step]:.1f} → {many[step]:.1f} (×{many[step] / one[step]:.1f})")
        cells.append(f"{one['violations']} → {many['violations']}")
        print(f"| `{path}` | `{file.stem}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
