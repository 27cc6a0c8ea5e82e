"""Runs a peer in a process of its own, within limits, and scores its plan with `evaluate`."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.cases import Case
from benchmarks.measure import shuffled
from benchmarks.peers import Peer
from benchmarks.peers.protocol import Json
from millplan_contracts.faults import InvalidInput
from millplan_contracts.results import relative_gap
from millplan_contracts.validation import parse
from millplan_service.cores import available_cores
from millplan_service.registry import load_model

ROOT = Path(__file__).parents[2]
PEERS_PYTHON = ROOT / ".venv-peers" / "bin" / "python"
MEMORY_MB = 6000
OPTIMAL_GAP = 1e-4


def hard_stop_s(time_limit_s: float) -> float:
    """HiGHS looks at its clock seldom on large models, and has no plan to show until it ends."""
    return 1.25 * time_limit_s + 10


def run_peer(
    peer: Peer, case: Case, time_limit_s: float, seed: int, memory_mb: int = MEMORY_MB
) -> Json:
    request = json.loads(case.file.read_text(encoding="utf-8"))
    problem = request["problem"]
    # Casts name their heats, and millplan gets such a book as it is too.
    if case.model.startswith("steelmaking-sequencing/") and "casts" not in problem:
        problem = shuffled(problem, seed)
    if request.get("pinned"):
        outcome: Json = {"status": "declined", "reason": "pinned work"}
    else:
        task = {"model": case.model, "module": peer.module, "problem": problem}
        task |= {"time_limit_s": time_limit_s, "seed": seed, "cores": available_cores()}
        outcome = _in_a_process(peer, task, memory_mb)
    if "status" not in outcome:
        outcome |= judge(case.model, problem, outcome.pop("plan"), outcome["bound"])
        if outcome.pop("infeasible"):
            outcome["status"] = "infeasible"
    return outcome | case.labels(peer.name, time_limit_s, seed)


def judge(model_name: str, problem: Json, plan: Json | None, bound: float | None) -> Json:
    """A plan's status and objective, by `evaluate` and not by the peer's word."""
    if plan is None:
        return {"status": "no_plan"}
    model = load_model(model_name)
    try:
        request = parse(model.contract.evaluation_request_type, {"problem": problem, "plan": plan})
    except InvalidInput as refusal:
        return {"status": "invalid", "reason": refusal.faults[0].message}
    evaluation = model.score(request.problem, request.plan)
    if not evaluation.feasible:
        return {"status": "invalid", "reason": evaluation.violations[0].message}
    gap = relative_gap(evaluation.objective, bound)
    status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
    return {"status": status, "objective": evaluation.objective, "gap": gap}


def _in_a_process(peer: Peer, task: Json, memory_mb: int) -> Json:
    python = PEERS_PYTHON if peer.own_environment else Path(sys.executable)
    with TemporaryDirectory() as folder:
        task_file, outcome_file = Path(folder, "task.json"), Path(folder, "outcome.json")
        task_file.write_text(json.dumps(task), encoding="utf-8")
        process = subprocess.Popen(
            [python, "-m", "benchmarks.peers.child", task_file, outcome_file],
            cwd=ROOT,
            env=os.environ | {"PYTHONPATH": str(ROOT / "shared")},
            stdout=subprocess.DEVNULL,  # HiGHS writes there even when told not to.
            start_new_session=True,
        )
        try:
            watched = _watch(process, hard_stop_s(task["time_limit_s"]), memory_mb)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if "status" in watched:
            return watched
        if process.returncode:
            return {"status": "error", "reason": f"exit code {process.returncode}"}
        outcome = json.loads(outcome_file.read_text(encoding="utf-8"))
    return outcome | {"peak_mb": max(watched["peak_mb"], outcome.get("peak_mb", 0))}


def _watch(process: subprocess.Popen[bytes], stop_s: float, memory_mb: int) -> Json:
    """Waits for the end. The answer has a status only if the process broke a limit first."""
    began, peak = time.monotonic(), 0
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
            return {"peak_mb": peak}
        seconds, peak = time.monotonic() - began, max(peak, _resident_mb(process.pid))
        if peak > memory_mb or seconds > stop_s:
            reason = f"over {memory_mb:,} MB" if peak > memory_mb else "stopped"
            return {"status": "no_plan", "reason": reason, "seconds": seconds, "peak_mb": peak}


def _resident_mb(pid: int) -> int:
    with suppress(psutil.NoSuchProcess):
        leader = psutil.Process(pid)
        return sum(p.memory_info().rss for p in (leader, *leader.children(recursive=True))) >> 20
    return 0
