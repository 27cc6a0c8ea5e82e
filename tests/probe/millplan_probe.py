"""A service whose solver does as it is told, so that tests of jobs never race a real search.

The plan is a number, as low as possible but not under `floor`. The solver first offers
`floor` + 100, or one less than the plan that it starts from, and proves `floor` − 5. Then it
follows `behaviour`. If `gate` names a file, it first waits until that exists or it is stopped.
"""

import ctypes
import os
import signal
import time
from pathlib import Path
from typing import Literal

from millplan_contracts.contract import ModelContract
from millplan_contracts.quantities import Count, Text
from millplan_contracts.results import Evaluation, finding
from millplan_contracts.rows import Row
from millplan_service.model import Model, Service


class Load(Row):
    """A row that only makes a book large."""

    size: Count


class CountdownProblem(Row):
    floor: Count
    loads: list[Load] = []
    gate: Text | None = None
    behaviour: Literal[
        "finish",
        "wait",
        "hang",
        "hang_at_once",
        "raise",
        "die",
        "hog",
        "hold_gil",
        "leak",
        "cheat",
        "impossible",
        "count_threads",
    ] = "finish"


class CountdownPlan(Row):
    value: Count | None = None


def evaluate(problem, plan):
    too_low = plan.value is None or plan.value < problem.floor
    broken = [finding("value_too_low", "The value is under the floor")] if too_low else []
    return Evaluation.of(broken, {"value": plan.value or 0}, {})


def broken_pins(pinned, plan):
    if pinned.value is not None and pinned.value != plan.value:
        yield finding("pin_not_kept", "The value is not the pinned one")


def diagnose(problem, pinned):
    if problem.behaviour == "impossible":
        yield finding("no_combination", "It was told so")


def warm():
    pass


def solve(problem, pinned, search):
    if pinned.value is not None:
        search.offer(pinned)
        return search.prove(pinned.value)
    if problem.behaviour == "hang_at_once":
        time.sleep(3600)
    first = problem.floor + 100 if search.plan is None else search.plan.value - 1
    search.offer(CountdownPlan(value=max(first, problem.floor)))
    search.prove(problem.floor - 5)
    while problem.behaviour == "wait" or (problem.gate and not Path(problem.gate).exists()):
        if search.deadline.passed:
            return
        time.sleep(0.02)
    _BEHAVIOURS[problem.behaviour](problem, search)


def _finish(problem, search):
    search.offer(CountdownPlan(value=problem.floor))
    search.prove(problem.floor)


def _cheat(problem, search):
    search.offer(CountdownPlan(value=problem.floor - 1))
    search.prove(problem.floor + 1000)


def _hog(problem, search):
    held = []
    for _ in range(100):
        held.append(b"x" * 10_000_000)
        time.sleep(0.02)
    time.sleep(3600)


_leaked = []


def _leak(problem, search):
    _leaked.append(b"x" * 120_000_000)
    _finish(problem, search)


def _hold_gil(problem, search):
    """Says that it has begun by removing the gate."""
    libc = ctypes.PyDLL(None)
    libc.unlink(problem.gate.encode())
    libc.sleep(3600)


_BEHAVIOURS = {
    "hold_gil": _hold_gil,
    "leak": _leak,
    "count_threads": lambda problem, search: search.prove(problem.floor - search.threads),
    "finish": _finish,
    "cheat": _cheat,
    "hog": _hog,
    "hang": lambda *_: time.sleep(3600),
    "raise": lambda *_: 1 / 0,
    "die": lambda *_: os.kill(os.getpid(), signal.SIGKILL),
}

MODEL = Model(
    contract=ModelContract("probe", "countdown", "Counts down", CountdownProblem, CountdownPlan),
    evaluate=evaluate,
    broken_pins=broken_pins,
    diagnose=diagnose,
    describe=lambda problem, plan: plan,
    draw=lambda problem, plan: [],
    tabulate=lambda problem, plan: [],
    solver_module=__name__,
    example_file=Path(__file__).with_name("example.json"),
)
SERVICE = Service("probe", "Does as it is told", [MODEL])
