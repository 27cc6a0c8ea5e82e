"""The solver process: warms the models named on its command line, then solves one task at a time.

It reads `solve` and `stop` from standard input, and answers `ready`, `progress`, `result` and
`error`. It exits as soon as its input closes, so it cannot outlive its parent.
"""

import ctypes
import json
import logging
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from millplan_service import logs
from millplan_service.jobs.messages import Snapshot, Task, line
from millplan_service.loading import loading
from millplan_service.registry import load_model
from millplan_service.solving import Solve

log = logging.getLogger(__name__)

_PROGRESS_PAUSE_S = 0.2
_PR_SET_PDEATHSIG = 1


class _Parent:
    def __init__(self) -> None:
        # Solver libraries print to standard output, so messages get a descriptor of their own.
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self.tasks: queue.Queue[Task] = queue.Queue()
        self.stop_wanted = False
        self.solve: Solve[Any, Any] | None = None

    def start_listening(self) -> None:
        """Only once all is loaded: on Windows, loading a library waits for a read of stdin."""
        threading.Thread(target=self._listen, daemon=True).start()
        self.send("ready")

    def send(self, kind: str, content: Any = None) -> None:
        try:
            self._output.write(line(kind, content))
            self._output.flush()
        except BrokenPipeError:
            os._exit(0)

    def _listen(self) -> None:
        for text in sys.stdin.buffer:
            if not text.endswith(b"\n"):
                break
            kind, content = json.loads(text)
            self.stop_wanted = kind == "stop"
            if kind == "solve":
                self.tasks.put(Task.read(content))
            elif (solve := self.solve) is not None:
                solve.stop()
        os._exit(0)


def _run(task: Task, parent: _Parent) -> Snapshot:
    began = time.monotonic()
    model = load_model(task.model)
    request = model.contract.request_type.model_validate(json.loads(task.request))
    result_type = model.contract.result_type
    earlier = result_type.model_validate(task.earlier.result()) if task.earlier else None
    changed, ended = threading.Event(), threading.Event()
    reading_s = time.monotonic() - began
    solve = Solve(
        model,
        request,
        changed.set,
        seconds=task.seconds_left - reading_s,
        spent_s=task.spent_s + reading_s,
        max_threads=int(os.environ.get("MILLPLAN_MAX_THREADS") or 0) or None,
    )
    parent.solve = solve
    if parent.stop_wanted:
        solve.stop()

    def publish() -> None:
        while changed.wait():
            # In this order: the solve's end sets `changed` one last time, which must not be lost.
            changed.clear()
            if ended.is_set():
                return
            started = time.monotonic()
            parent.send("progress", Snapshot.of(solve.result()))
            # Describing a large plan takes the GIL from the search: keep that to a tenth.
            ended.wait(min(2.0, max(_PROGRESS_PAUSE_S, 10 * (time.monotonic() - started))))

    publisher = threading.Thread(target=publish, daemon=True)
    publisher.start()
    try:
        return Snapshot.of(solve.run(earlier))
    finally:
        parent.solve = None
        ended.set()
        changed.set()
        publisher.join()
        if sys.exception() is not None:
            parent.send("progress", Snapshot.of(solve.result()))


def _submit_to_kernel() -> None:
    if sys.platform != "linux":
        return
    # A solver that holds the GIL keeps the listener from seeing that the parent has gone.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL.value)
    with suppress(OSError):
        # If the container runs out of memory, the kernel should pick this process, not the service.
        Path("/proc/self/oom_score_adj").write_text("1000")


def main(models: list[str]) -> None:
    _submit_to_kernel()
    parent = _Parent()
    logs.configure("solver", "warning")
    try:
        with loading():
            for model in map(load_model, models):
                model.warm()
    except Exception:
        log.exception("the solver cannot start")
        sys.exit(1)
    parent.start_listening()
    while True:
        task = parent.tasks.get()
        logs.job_id.set(task.job_id)
        try:
            parent.send("result", _run(task, parent))
        except MemoryError:
            parent.send("out_of_memory")
        except Exception as error:
            log.exception("the solver failed")
            parent.send("error", f"{type(error).__name__}: {error}"[:500])


if __name__ == "__main__":
    main(sys.argv[1:])
