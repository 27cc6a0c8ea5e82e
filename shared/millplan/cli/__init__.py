"""The `millplan` command. Each command imports what it needs when it runs, to start quickly."""

import os
import sys
from collections.abc import Callable
from importlib import metadata
from typing import Annotated

import typer

from millplan.cli import planning, running
from millplan_contracts.faults import InvalidInput
from millplan_service.settings import BadSetting

app = typer.Typer(
    name="millplan",
    help="Plans for steel and furniture plants, checked and with a proven bound.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_PANELS: dict[str, list[Callable[..., None]]] = {
    "Planning": [planning.solve, planning.evaluate, planning.example, planning.models],
    "Running": [
        running.up,
        running.serve,
        running.worker,
        running.secrets,
        running.warm,
        running.backup,
    ],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
# The function cannot be named after the keyword.
app.command("import", rich_help_panel="Planning")(planning.import_files)


def _show_version(asked: bool) -> None:
    if asked:
        print(metadata.version("millplan"))
        raise typer.Exit


@app.callback()
def _common_flags(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Typer takes the flags that stand before a command from this signature."""


def main() -> None:
    from millplan.cli.display import show_faults
    from millplan_service.registry import UnknownName

    try:
        app()
    except InvalidInput as error:
        show_faults(error.faults, as_json="--json" in sys.argv)
        sys.exit(2)
    except (BadSetting, UnknownName) as error:
        print(f"millplan: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os._exit(1)
