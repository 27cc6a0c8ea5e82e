"""What planning heats and casts together saves over batching first and sequencing afterwards.

python -m benchmarks.studies.steelmaking [--time-limit S] [--threads N] [BOOK ...]
"""

import argparse
import json
from pathlib import Path

from benchmarks.measure import shuffled
from millplan_contracts.results import ResultSummary
from millplan_contracts.validation import parse
from millplan_service.solving import Solve
from millplan_steelmaking.integrated.model import INTEGRATED

FOLDER = Path(__file__).parent.parent / "instances" / INTEGRATED.contract.path
BOOKS = [f"orders-{size}" for size in (20, 45, 100, 212, 311, 486)]


def solve(book: str, method: str, arguments: argparse.Namespace) -> ResultSummary:
    problem = json.loads((FOLDER / f"{book}.json").read_text(encoding="utf-8"))["problem"]
    options = {"method": method, "time_limit_s": arguments.time_limit, "threads": arguments.threads}
    data = {"problem": shuffled(problem, seed=0), "options": options}
    return Solve(INTEGRATED, parse(INTEGRATED.contract.request_type, data), strict=True).run()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="*", default=BOOKS)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    INTEGRATED.warm()
    print("| Book | Sequential | Casts | Integrated | Casts | Saving |")
    print("|---|--:|--:|--:|--:|--:|")
    for book in arguments.books:
        results = [solve(book, method, arguments) for method in ("sequential", "auto")]
        apart, together = (sum(result.costs.values()) for result in results)
        cells = [f"{result.objective:,.0f} | {result.kpis['casts']:.0f}" for result in results]
        print(f"| {book} | {' | '.join(cells)} | {1 - together / apart:.1%} |", flush=True)


if __name__ == "__main__":
    main()
