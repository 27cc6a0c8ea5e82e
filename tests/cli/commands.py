"""Runs the `millplan` command."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from millplan.cli import main
from tests.probe import PROBE
from tests.system import environment

MILLPLAN = [sys.executable, "-m", "millplan"]


def millplan(*arguments, stdin="", **settings):
    """In this process, which saves a second of imports. A solver still gets a process."""
    words = ["millplan", *map(str, arguments)]
    given, out, err = (
        io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", write_through=True)
        for text in (stdin, "", "")
    )
    with (
        patch.dict(os.environ, environment(**settings), clear=True),
        patch.multiple(sys, argv=words, stdin=given),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    texts = (stream.buffer.getvalue().decode() for stream in (out, err))
    return subprocess.CompletedProcess(words, ended.value.code or 0, *texts)


def spawned(*arguments, stdin="", **settings):
    """In a process of its own, which also finds the probe service."""
    command, env = [*MILLPLAN, *map(str, arguments)], environment(**settings) | PROBE
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, env=env)
    assert "Traceback" not in done.stderr
    return done
