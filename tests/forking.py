"""Starts `millplan serve` and `millplan worker` as forks of a process that has their imports.

The imports are most of a start, and the tests of jobs start some forty servers. Each is still a
process of its own that runs the command's `main`. `millplan up` starts its servers afresh.
"""

import multiprocessing
import os
import subprocess
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        *(__name__, "millplan.cli", "millplan.cli.display", "millplan_gateway.app"),
        *("millplan_service.processes", "millplan_service.registry"),
        *(
            "millplan_service.jobs.celery_queue",
            "millplan_service.jobs.callbacks",
            "kombu.transport.redis",
        ),
        *("sqlalchemy.dialects.sqlite", "sqlalchemy.dialects.postgresql", "psycopg"),
    ]
)


class Fork:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, folder, environment, log_file):
        job = arguments, folder, environment, log_file
        self._process = _CONTEXT.Process(target=_run, args=job)
        self._process.start()
        self.pid = self._process.pid
        self.kill, self.terminate = self._process.kill, self._process.terminate

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("millplan", timeout)

    def send_signal(self, number):
        os.kill(self.pid, number)


def _run(arguments, folder, environment, log_file):
    from millplan.cli import main

    with log_file.open("ab") as log:
        for descriptor in (1, 2):
            os.dup2(log.fileno(), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    sys.argv = ["millplan", *arguments]
    main()
