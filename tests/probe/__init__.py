"""With `env=PROBE`, a server finds the service `probe` and its model `probe/countdown`."""

from pathlib import Path

PROBE = {"PYTHONPATH": str(Path(__file__).parent)}
COUNTDOWN = "/v1/probe/countdown"
