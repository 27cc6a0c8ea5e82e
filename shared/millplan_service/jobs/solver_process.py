"""A warm solver process, seen from its parent, who enforces the limits of time and memory."""

import json
import math
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import psutil

from millplan_contracts.jobs import JobError
from millplan_contracts.results import Sense
from millplan_service.groups import OWN_GROUP
from millplan_service.jobs.messages import Snapshot, Task, line
from millplan_service.settings import MEGABYTE, load_settings

_TICK_S = 0.1
_STOP_GRACE_S = 2.0


@dataclass(frozen=True)
class Ending:
    """How a task ended. `best` has no stop reason if the process `died`."""

    best: Snapshot | None
    error: JobError | None = None
    died: bool = False


class SolverProcess:
    def __init__(self, models: Sequence[str], max_memory_mb: float) -> None:
        self._models, self._max_memory_mb = models, max_memory_mb
        self._warm_mb: float | None = None
        self._launch()

    @property
    def is_ready(self) -> bool:
        return self._warm_mb is not None and self._process.poll() is None

    def wait_until_ready(self, seconds: float) -> bool:
        """False if it is still warming up. Raises `ChildProcessError` if it died doing so."""
        if self._warm_mb is not None and not self.is_ready:
            self.restart()
        if self._warm_mb is None:
            kind, _ = self._receive(seconds)
            if kind == "ready":
                self._warm_mb = self._memory_mb()
            elif kind == "exit":
                raise ChildProcessError("The solver process ended while it was starting")
        return self.is_ready

    def run(self, task: Task, sense: Sense, tick: Callable[[Snapshot | None], bool]) -> Ending:
        """Solves a task. `tick` gets each new best result, or None, and returns whether to stop."""
        began = time.monotonic()
        # The promise is the limit + 10% + 2 s; the rest of that is for storing the result.
        overrun_at, stop_by = began + 1.05 * task.seconds_left + 1.3, math.inf
        best = task.earlier
        self._send("solve", task)
        while True:
            kind, content = self._receive(_TICK_S)
            fresh = Snapshot(**content) if kind in ("progress", "result") else None
            best = fresh or best
            if kind in ("result", "error", "exit"):
                return self._ending(kind, content, best)
            if kind == "out_of_memory" or self._memory_mb() > self._max_memory_mb:
                self.restart()
                return Ending(best, self._memory_error())
            if time.monotonic() > min(overrun_at, stop_by) and self._messages.empty():
                self.restart()
                seconds = round(task.spent_s + time.monotonic() - began, 4)
                best = (best or Snapshot.empty(sense, seconds)).with_figures(seconds=seconds)
                return Ending(best.ended("time_limit" if stop_by == math.inf else "stopped"))
            if tick(fresh) and stop_by == math.inf:
                stop_by = time.monotonic() + _STOP_GRACE_S
                self._send("stop")

    def shed_memory(self, tolerated_mb: float) -> None:
        """Replaces the process if its solves have left it that much larger than it began."""
        if self._warm_mb is not None and self._memory_mb() > self._warm_mb + tolerated_mb:
            self.restart()

    def restart(self) -> None:
        self.close()
        self._launch()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._input.close()

    def _ending(self, kind: str, content: Any, best: Snapshot | None) -> Ending:
        if kind == "exit":
            self.restart()
            return Ending(best, died=True)
        if kind == "error":
            message = f"The solver failed ({content}). Please report this, with the request"
            return Ending(best, JobError(code="solver_error", message=message))
        return Ending(best)

    def _memory_error(self) -> JobError:
        message = (
            f"The solve needed more than its {self._max_memory_mb:g} MB of memory: "
            "split the book, or raise MILLPLAN_MAX_SOLVE_MEMORY_MB"
        )
        return JobError(code="out_of_memory", message=message)

    def _launch(self) -> None:
        """Call it from a thread that stays: Linux ends the process along with that thread."""
        self._warm_mb = None
        self._messages: queue.Queue[tuple[str, Any]] = queue.Queue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "millplan_service.jobs.child", *self._models],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_environment(),
            # Ctrl-C is for the parent, who then asks for the best plan.
            **OWN_GROUP,
        )
        assert self._process.stdin is not None
        self._input = self._process.stdin
        arguments = (self._process.stdout, self._messages)
        threading.Thread(target=_read, args=arguments, daemon=True).start()

    def _send(self, kind: str, content: Any = None) -> None:
        # If the process has died, its closed output says so next.
        with suppress(OSError):
            self._input.write(line(kind, content))
            self._input.flush()

    def _receive(self, seconds: float) -> tuple[str, Any]:
        try:
            return self._messages.get(timeout=seconds)
        except queue.Empty:
            return "nothing", None

    def _memory_mb(self) -> float:
        try:
            return psutil.Process(self._process.pid).memory_info().rss / MEGABYTE
        except psutil.Error:
            return 0.0


def warm_up(groups: Sequence[Sequence[str]]) -> None:
    """Fills the kernel cache, with a process for each group of models."""
    processes = [SolverProcess(models, math.inf) for models in groups]
    try:
        for process in processes:
            while not process.wait_until_ready(1):
                pass
    finally:
        for process in processes:
            process.close()


def _environment() -> dict[str, str]:
    """A solver gets no secret, and only the settings that it reads."""
    settings = load_settings()
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("MILLPLAN_")}
    return inherited | {
        "MILLPLAN_DATA_DIR": str(settings.data_dir.resolve()),
        "MILLPLAN_MAX_THREADS": str(settings.max_threads or ""),
        # NumPy's own threads would compete with the search's.
        "OPENBLAS_NUM_THREADS": "1",
    }


def _read(output: IO[bytes], messages: queue.Queue[tuple[str, Any]]) -> None:
    with output:
        for text in output:
            # A line cut off by a kill, or one that a library printed while it was imported.
            with suppress(ValueError, TypeError):
                kind, content = json.loads(text)
                messages.put((kind, content))
    messages.put(("exit", None))
