"""One more runner, for short jobs that would otherwise wait behind a long one."""

import time
from collections.abc import Callable, Sequence

from millplan_service.jobs.runner import Runner

LOOK_S = 0.15
_LINGER_S = 10
"""The lane's process outlasts a long job by this, in case another follows."""


class Lane:
    """Its process starts when a long job does, so an idle service has none. Call `look` often.

    It asks the database and not the broker, so that it works alike in both modes.
    """

    def __init__(
        self, runners: Sequence[Runner], new_runner: Callable[[], Runner], short_s: float
    ) -> None:
        self._runners, self._new_runner, self._short_s = runners, new_runner, short_s
        self._needed_until = 0.0
        self.runner: Runner | None = None

    def look(self) -> bool:
        """True if it ran a job."""
        tasks = [runner.task for runner in self._runners]
        if not any(task and task.time_limit_s > self._short_s for task in tasks):
            if time.monotonic() > self._needed_until:
                self.close()
            return False
        runner = self.runner = self.runner or self._new_runner()
        is_ready = runner.warm_up()
        self._needed_until = time.monotonic() + _LINGER_S
        return is_ready and all(each.task for each in self._runners) and runner.run(self._short_s)

    def close(self) -> None:
        runner, self.runner = self.runner, None
        if runner is not None:
            runner.close()
