"""Starts the whole system, solves an example of each model through the gateway, and stops."""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from millplan import Client
from millplan_contracts.catalog import CONTRACTS


@contextmanager
def running_system(folder: Path) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    url, log = f"http://127.0.0.1:{port}", folder / "log"
    command = ["-m", "millplan", "up", "--port", str(port), "--data-dir", str(folder)]
    with log.open("wb") as out:
        system = subprocess.Popen([sys.executable, *command], stdout=out, stderr=out)
    try:
        give_up = time.monotonic() + 600
        while b"millplan: ready" not in log.read_bytes():
            if system.poll() is not None or time.monotonic() > give_up:
                sys.exit(f"The system did not start:\n{log.read_text()[-3000:]}")
            time.sleep(0.1)
        yield url
    finally:
        system.terminate()
        system.wait()


def main() -> None:
    print("Starting the gateway and five services. The first start compiles for a minute or two.")
    table = Table("Model", "Status", box=box.SIMPLE)
    for heading in ("Objective", "Bound", "Gap", "Seconds"):
        table.add_column(heading, justify="right")
    with (
        tempfile.TemporaryDirectory() as folder,
        running_system(Path(folder)) as url,
        Client(url) as client,
    ):
        for path in CONTRACTS:
            job = client.solve(path, client.example(path))
            result = job.result
            if result is None or result.plan is None or result.bound is None:
                sys.exit(f"{path} gave no plan with a bound: {job.error or result}")
            figures = f"{result.objective:,.2f}", f"{result.bound:,.2f}", f"{result.gap:.2%}"
            table.add_row(path, result.status, *figures, f"{result.seconds:.2f}")
    Console(width=100).print(table)


if __name__ == "__main__":
    main()
