"""Solves every request under some folders, each in a process of its own, and prints a table.

It fails on a contradiction with a reference value, and on a loss against the recorded results.
"""

import argparse
import json
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.cases import Case, find_cases
from benchmarks.losses import RECORDED, losses
from benchmarks.records import MILLPLAN, Record, append, read
from benchmarks.stages import stage_lines
from millplan_contracts.catalog import CONTRACTS

_COLUMNS = (
    ("instance", 56),
    ("status", 10),
    ("objective", 13),
    ("bound", 13),
    ("gap", 7),
    ("first s", 7),
    ("total s", 7),
    ("MB", 5),
    ("ref best", 13),
    ("ref bound", 13),
    ("to best", 8),
)


def run_case(case: Case, time_limit_s: float, seed: int) -> Record:
    """One solve's figures, as `benchmarks.measure` gives them, with the case's own."""
    command = [sys.executable, "-m", "benchmarks.measure", case.model, str(case.file.resolve())]
    command += ["--time-limit", str(time_limit_s), "--seed", str(seed), "--keep-trace"]
    root = Path(__file__).parent.parent
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, cwd=root, check=False)
    figures = {"status": "error"} if done.returncode else json.loads(done.stdout.splitlines()[-1])
    return figures | case.labels(MILLPLAN, time_limit_s, seed)


def contradiction(record: Record) -> str | None:
    """A plan beyond the reference's bound, or the reverse, means that one side has a fault."""
    sign = 1 if CONTRACTS[record["model"]].sense == "min" else -1
    pairs = (("objective", "reference_bound"), ("reference_best", "bound"))
    for plan, bound in pairs:
        if record.get(plan) is not None and record.get(bound) is not None:
            # The reference is printed to two decimals at worst.
            noise = 0.006 + 1e-6 * abs(record[plan])
            if sign * (record[bound] - record[plan]) > noise:
                return f"{plan} is better than {bound}"
    if record["status"] == "infeasible" and record["reference_best"] is not None:
        return "infeasible, but the reference has a plan"
    return "the solve failed" if record["status"] == "error" else None


def _cells(record: Record) -> list[str]:
    def shown(name: str, style: str) -> str:
        return "-" if record.get(name) is None else format(record[name], style)

    objective, best = record.get("objective"), record["reference_best"]
    return [
        f"{record['model']}/{record['instance']}",
        record["status"],
        shown("objective", ",.3f"),
        shown("bound", ",.3f"),
        shown("gap", ".2%"),
        shown("first_plan_s", ".2f"),
        shown("seconds", ".3f" if record.get("seconds", 0) < 1 else ".1f"),
        shown("peak_mb", "d"),
        shown("reference_best", ",.3f"),
        shown("reference_bound", ",.3f"),
        f"{objective / best - 1:+.2%}" if objective is not None and best else "-",
    ]


def _print_line(cells: list[str]) -> None:
    first, *rest = zip(cells, (width for _, width in _COLUMNS), strict=True)
    print(first[0].ljust(first[1]), *(cell.rjust(width) for cell, width in rest), flush=True)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="folders or files of requests")
    parser.add_argument("--model", help="for requests that are not in a folder SERVICE/MODEL")
    parser.add_argument("--only", default="*", help="a pattern such as '*/lots/luapa*'")
    parser.add_argument("--time-limit", type=float, help="by default, by the kind of book")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--out", type=Path, help="append each solve's figures to this file")
    parser.add_argument(
        "--against", type=Path, default=RECORDED, help="the results to keep up with"
    )
    return parser.parse_args()


def main() -> None:
    arguments, faults, records = _arguments(), [], []
    recorded = read(arguments.against)
    _print_line([heading for heading, _ in _COLUMNS])
    for case in find_cases(arguments.paths, arguments.model):
        for seed in arguments.seeds if fnmatch(f"{case.model}/{case.name}", arguments.only) else ():
            record = run_case(case, arguments.time_limit or case.time_limit_s, seed)
            records.append(record)
            _print_line(_cells(record))
            if arguments.out:
                append(arguments.out, record)
            if fault := contradiction(record):
                faults.append(f"{case.model}/{case.name}: {fault}")
    print("", *stage_lines(records), sep="\n")
    sys.exit("\n".join([*faults, *losses(records, recorded)]) or None)


if __name__ == "__main__":
    main()
