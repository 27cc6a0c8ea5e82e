"""The embedded default: runners in the service's own process take jobs from the database."""

import threading
from collections.abc import Sequence
from functools import partial

from millplan_service.jobs.chores import Chores
from millplan_service.jobs.runner import Runner

_POLL_S = 0.5
"""Jobs that another replica queued, or that were handed back, are found this late at most."""


class LocalQueue:
    def __init__(self, runners: Sequence[Runner], chores: Chores) -> None:
        self._work = threading.Event()
        for runner in runners:
            chores.repeat(partial(self._work_once, runner), _POLL_S, None)

    def announce(self, job_id: str) -> None:
        self._work.set()

    def _work_once(self, runner: Runner) -> bool:
        self._work.clear()
        if not runner.run():
            runner.rest()
            self._work.wait(_POLL_S)
        return True
