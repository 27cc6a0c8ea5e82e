"""Reads the files named on the command line, and writes those asked for."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from millplan.cli.display import say
from millplan.client.uploads import is_folder, named_contents
from millplan_contracts.faults import InvalidInput, fault
from millplan_service.intake import decode_mapping, import_tables
from millplan_service.json_input import decode
from millplan_service.language import in_all_languages
from millplan_service.model import Model
from millplan_service.settings import Settings

_TABLES = (
    ".xlsx",
    ".xlsm",
    ".xltx",
    ".xlsb",
    ".xls",
    ".ods",
    ".fods",
    ".numbers",
    ".csv",
    ".tsv",
    ".tab",
)


def read_request(
    model: Model[Any, Any],
    paths: Sequence[Path],
    settings: Settings,
    units: str | None = None,
    decimal: str | None = None,
    mapping: Path | None = None,
) -> Any:
    """A request from JSON, which may be a bare problem, or from any mix of files and folders."""
    own = (*_TABLES, *(each.suffix for each in model.formats))
    if len(paths) == 1 and not is_folder(paths[0]) and paths[0].suffix.lower() not in own:
        if units or decimal or mapping:
            say(
                "note: JSON is read as it is; --units, --decimal and --mapping are for tables",
                error=True,
            )
        return _request_in(read_json(paths[0]), model)
    named = [
        ("stdin.json" if name == "-" else name, content)
        for name, content in named_contents(paths, _read)
    ]
    for folder in filter(is_folder, paths):
        if not any(file.suffix.lower() in (*own, ".json") for file in folder.glob("*")):
            raise bad_file(folder, "Holds no CSV files, workbook or request: name another")
    headings = mapping and read_json(mapping, decode_mapping)
    return import_tables(model, named, settings, units=units, decimal=decimal, mapping=headings)


def _request_in(data: Any, model: Model[Any, Any]) -> Any:
    is_bare = isinstance(data, dict) and "problem" not in data
    if is_bare and (data.keys() - {"metadata"}) & model.contract.problem_type.model_fields.keys():
        return {"problem": data}
    return data


def read_plan(path: Path) -> Any:
    """A plan, bare or inside a result or a job."""
    data = read_json(path)
    for wrapper in ("result", "plan"):
        if isinstance(data, dict) and wrapper in data:
            data = data[wrapper]
    return data


def read_json(path: Path, decoder: Callable[[bytes], Any] = decode) -> Any:
    content = _read(path)
    try:
        return decoder(content)
    except InvalidInput as error:
        raise bad_file(path, error.faults[0].message) from None


def check_writable(path: Path, suffixes: tuple[str, ...]) -> None:
    """Before the solve, so that a slip in the name does not cost the plan."""
    if path.suffix.lower() not in suffixes:
        raise bad_file(path, f"The name must end in {' or '.join(suffixes)}")
    try:
        existed = path.exists()
        path.open("ab").close()
    except OSError as error:
        raise bad_file(path, f"Cannot be written: {error.strerror}") from None
    if not existed:
        path.unlink()


def check_distinct(output: Path, books: Sequence[Path]) -> None:
    for book in books:
        with suppress(OSError):
            if output.samefile(book) or (output.parent.samefile(book) and _holds_tables(output)):
                raise bad_file(output, "Would replace the order book: give it another name")


def _holds_tables(path: Path) -> bool:
    """Whether a file in a folder of inputs may be one of them, as an earlier report is not."""
    if path.suffix.lower() != ".xlsx":
        return path.suffix.lower() in (".json", ".csv", ".ptx") and path.exists()
    with suppress(BadZipFile, KeyError), ZipFile(path) as archive:
        sheets = archive.read("xl/workbook.xml").decode(errors="replace")
        return not any(f'name="{name}"' in sheets for name in in_all_languages("Summary"))
    return False


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise bad_file(path, f"Cannot be written: {error.strerror}") from None
    say(f"millplan: wrote {path}", error=True)


def bad_file(path: Path, message: str) -> InvalidInput:
    return InvalidInput([fault(message=f"{path}: {message}")])


def _read(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise bad_file(path, f"Cannot be read: {error.strerror}") from None
