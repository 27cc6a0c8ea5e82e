"""What sizing lots and patterns together saves over `sequential`, in a plan and a rolling week.

python -m benchmarks.studies.furniture [--time-limit S] [--threads N] [BOOK ...]
"""

import argparse
import json
from pathlib import Path

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_contracts.results import Result
from millplan_contracts.validation import parse
from millplan_furniture.lots.handoff import next_problem
from millplan_furniture.lots.model import LOTS
from millplan_service.solving import Solve

_BOOKS = Path(__file__).parent.parent / "instances" / LOTS.contract.path
_WEEK = 5


def solved(problem: LotsProblem, options: dict[str, object]) -> Result[LotsPlan]:
    request = parse(LOTS.contract.request_type, {"problem": problem, "options": options})
    return Solve(LOTS, request, strict=True).run()


def first_day_cost(problem: LotsProblem, plan: LotsPlan) -> float:
    """Only a plan's first period is worked, so only that is paid for."""
    day = problem.model_copy(update={"horizon_periods": 1, "detailed_periods": 1})
    return sum(LOTS.evaluate(day, LotsPlan(periods=plan.periods[:1])).costs.values())


def week(problem: LotsProblem, options: dict[str, object]) -> tuple[float | None, float | None]:
    """The first plan's objective, and the cost of five days that are each planned afresh."""
    first, total = None, 0.0
    for day in range(_WEEK):
        result = solved(problem, options)
        first = result.objective if day == 0 else first
        if result.plan is None:
            return first, None
        total += first_day_cost(problem, result.plan)
        problem = next_problem(problem, result.plan)
    return first, total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="*", default=["luapa", "catalogue-25"])
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    LOTS.warm()
    print("| Book | Cost of | Sequential | Integrated | Saved |\n|---|---|--:|--:|--:|")
    for book in arguments.books:
        data = json.loads((_BOOKS / f"{book}.json").read_text(encoding="utf-8"))
        problem = parse(LotsProblem, data["problem"])
        options = {"time_limit_s": arguments.time_limit, "threads": arguments.threads}
        costs = [week(problem, options | {"method": method}) for method in ("sequential", "auto")]
        for span, apart, together in zip(("one plan", "a rolling week"), *costs, strict=True):
            saved = f"{1 - together / apart:.1%}" if apart and together is not None else ""
            cells = ("no plan" if cost is None else f"{cost:,.0f}" for cost in (apart, together))
            print(f"| `{book}` | {span} | {' | '.join(cells)} | {saved} |", flush=True)


if __name__ == "__main__":
    main()
