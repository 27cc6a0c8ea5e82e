"""Runs millplan and its peers on every request under some folders, one solve at a time."""

import argparse
import sys
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.cases import Case, find_cases
from benchmarks.peers import peers_of
from benchmarks.peers.runner import PEERS_PYTHON, run_peer
from benchmarks.records import MILLPLAN, Record, append, book_of, read
from benchmarks.rows import rows_of
from benchmarks.run import run_case


def missing_solves(
    case: Case, limit_s: float, seed: int, solvers: str, known: list[Record]
) -> Iterator[Record]:
    """Runs what `known` lacks for this case and seed. A solve that failed is run again."""
    book = case.model, case.name, limit_s
    held = [record for record in known if book_of(record) == book and record["status"] != "error"]

    def wanted(solver: str, random: bool) -> bool:
        seeds = {record["seed"] for record in held if record["solver"] == solver}
        return not seeds or (random and seed not in seeds)

    if solvers != "peers" and wanted(MILLPLAN, random=True):
        yield run_case(case, limit_s, seed)
    for peer in peers_of(case.model) if solvers != MILLPLAN else []:
        declined = {record["solver"] for record in held if record["status"] == "declined"}
        if peer.stands_in_for in (None, *declined) and wanted(peer.name, peer.random):
            held.append(run_peer(peer, case, limit_s, seed))
            yield held[-1]


def _show(record: Record) -> None:
    name, objective = f"{record['model']}/{record['instance']}", record.get("objective")
    print(
        f"{name:58} {record['solver']:24} seed {record['seed']} {record['status']:>10}",
        f"{'-' if objective is None else format(objective, ',.3f'):>14}",
        f"{record.get('seconds', 0):6.1f} s {record.get('reason', '')}",
        flush=True,
    )


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="folders or files of requests")
    parser.add_argument("--model", help="for requests that are not in a folder SERVICE/MODEL")
    parser.add_argument("--only", default="*", help="a pattern such as '*/lots/luapa*'")
    parser.add_argument("--time-limit", type=float, help="by default, by the kind of book")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--solvers", choices=[MILLPLAN, "peers", "all"], default="all")
    parser.add_argument("--out", type=Path, required=True, help="what it holds is not run again")
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    found = find_cases(arguments.paths, arguments.model)
    cases = [case for case in found if fnmatch(f"{case.model}/{case.name}", arguments.only)]
    if not cases:
        sys.exit(f"No request's SERVICE/MODEL/NAME matches {arguments.only!r}")
    outside = any(peer.own_environment for case in cases for peer in peers_of(case.model))
    if outside and arguments.solvers != MILLPLAN and not PEERS_PYTHON.exists():
        sys.exit("PackingSolver and PyVRP need the peers' environment: run `make peers`")
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    arguments.out.touch()
    known = read(arguments.out)
    for seed in arguments.seeds:
        for case in cases:
            limit_s = arguments.time_limit or case.time_limit_s
            for record in missing_solves(case, limit_s, seed, arguments.solvers, known):
                append(arguments.out, record)
                known.append(record)
                _show(record)
    names = {(case.model, case.name) for case in cases}
    rows = (row for row in rows_of(read(arguments.out)) if (row.model, row.name) in names)
    sys.exit("\n".join(fault for row in rows for fault in row.faults()) or None)


if __name__ == "__main__":
    main()
