"""Pass `env=PROBE` to a server, and it finds the service `probe` with the model `probe/countdown`."""

from pathlib import Path

PROBE = {"PYTHONPATH": str(Path(__file__).parent)}
COUNTDOWN = "/v1/probe/countdown"
