"""Reads the files named on the command line, and writes those asked for."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from millplan_contracts.contract import ModelContract
from millplan_contracts.faults import InvalidInput, fault
from millplan_service.intake import import_tables
from millplan_service.json_input import decode
from millplan_service.settings import Settings

_TABLES = (".xlsx", ".xlsm", ".xltx", ".xlsb", ".xls", ".ods", ".fods", ".numbers", ".csv", ".tsv")


def read_request(contract: ModelContract[Any, Any], path: Path, settings: Settings) -> Any:
    """A request from JSON, which may be a bare problem, a workbook, or a folder of CSV files."""
    if _is_folder(path):
        return import_tables(contract, [(f.name, _read(f)) for f in _tables_in(path)], settings)
    if path.suffix.lower() in _TABLES:
        return import_tables(contract, [(path.name, _read(path))], settings)
    data = read_json(path)
    is_bare = isinstance(data, dict) and "problem" not in data
    if is_bare and (data.keys() - {"metadata"}) & contract.problem_type.model_fields.keys():
        return {"problem": data}
    return data


def read_plan(path: Path) -> Any:
    """A plan, bare or inside a result or a job."""
    data = read_json(path)
    for wrapper in ("result", "plan"):
        if isinstance(data, dict) and wrapper in data:
            data = data[wrapper]
    return data


def read_json(path: Path) -> Any:
    content = _read(path)
    try:
        return decode(content)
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


def check_distinct(report: Path, book: Path) -> None:
    with suppress(OSError):
        if report.samefile(book):
            raise bad_file(report, "The report would replace the order book: give it another name")


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise bad_file(path, f"Cannot be written: {error.strerror}") from None


def bad_file(path: Path, message: str) -> InvalidInput:
    return InvalidInput([fault(message=f"{path}: {message}")])


def _is_folder(path: Path) -> bool:
    # Where the path cannot even be looked at, reading it says why.
    with suppress(OSError):
        return path.is_dir()
    return False


def _tables_in(folder: Path) -> list[Path]:
    # Office programs leave lock files such as ~$book.xlsx and .~lock.book.csv# beside open ones.
    files = sorted(file for file in folder.glob("*") if not file.name.startswith((".", "~$")))
    tables = [file for file in files if file.suffix.lower() in (".csv", ".tsv", ".txt")]
    if not tables:
        raise bad_file(folder, "Holds no CSV files: give it one for each table, or name a workbook")
    return tables


def _read(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise bad_file(path, f"Cannot be read: {error.strerror}") from None
