"""The two places where `millplan solve` can solve: a child process, or a gateway."""

import json
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import InvalidInput, fault
from millplan_service.jobs.messages import Snapshot, Task
from millplan_service.jobs.solver_process import SolverProcess

Show = Callable[[Mapping[str, Any]], None]


@dataclass(frozen=True)
class Solved:
    """A solve that went wrong may still have a checked plan."""

    result: dict[str, Any] | None
    failure: str | None = None
    job_id: str | None = None
    at: datetime | None = None


def solve_here(
    contract: ModelContract[Any, Any],
    request: dict[str, Any],
    time_limit_s: float,
    max_memory_mb: float,
    show: Show,
) -> Solved:
    with _catching_interrupts() as interrupted:

        def tick(fresh: Snapshot | None) -> bool:
            if fresh is not None:
                show(fresh.summary)
            return interrupted.is_set()

        process = SolverProcess([contract.path], max_memory_mb)
        try:
            while not process.wait_until_ready(0.1):
                if interrupted.is_set():
                    return Solved(None, "Stopped before the solve began")
            show({})
            task = Task(contract.path, json.dumps(request), time_limit_s)
            ending = process.run(task, contract.sense, tick)
        except ChildProcessError as error:
            return Solved(None, str(error))
        finally:
            process.close()
    result = ending.best.ended("stopped").result() if ending.best else None
    if ending.died:
        return Solved(result, "The solver process died")
    return Solved(result, ending.error.message if ending.error else None)


def solve_at(url: str, contract: ModelContract[Any, Any], request: Any, show: Show) -> Solved:
    import httpx

    from millplan import Client, InvalidRequest, MillplanError

    try:
        with Client(url, retries=3) as client:
            job = client.submit(contract, request)
            try:
                for event in client.watch(job):
                    show(event.model_dump())
                job = client.get(contract, job.id)
            except KeyboardInterrupt:
                job = client.stop(job)
    except InvalidRequest as error:
        raise InvalidInput(error.errors or [fault(message=error.problem.detail)]) from None
    except httpx.InvalidURL as error:
        raise InvalidInput([fault(message=f"--url: {error}")]) from None
    except MillplanError as error:
        return Solved(None, str(error))
    result = job.result.model_dump(mode="json") if job.result else None
    failure = job.error.message if job.error else f"The job was {job.state}"
    return Solved(result, None if job.state == "finished" else failure, job.id, job.finished_at)


@contextmanager
def _catching_interrupts() -> Iterator[threading.Event]:
    interrupted = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: interrupted.set()) for number in numbers]
    try:
        yield interrupted
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
