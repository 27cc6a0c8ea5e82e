"""Copies the SQLite stores while they are in use."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from millplan_service.settings import BadSetting


def back_up(stores: list[Path], folder: Path) -> None:
    """The copies get their names only once all are whole, and replace no file."""
    if taken := [store.name for store in stores if (folder / store.name).exists()]:
        raise BadSetting(f"{folder} holds {taken[0]} already: give each backup a new folder")
    partial = {store: folder / f"{store.name}.{os.getpid()}.partial" for store in stores}
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for store, copy in partial.items():
            _copy(store, copy)
        for store, copy in partial.items():
            copy.rename(folder / store.name)
    except OSError as error:
        raise BadSetting(f"No backup was made in {folder}: {error.strerror}") from None
    finally:
        for copy in filter(Path.exists, partial.values()):
            copy.unlink()


def _copy(store: Path, copy: Path) -> None:
    """SQLite's backup API starts again at each write, so it never ends while a job runs."""
    try:
        with closing(sqlite3.connect(store, timeout=60)) as database:
            database.execute("VACUUM INTO ?", [str(copy.absolute())])
    except sqlite3.Error as error:
        raise BadSetting(f"No backup was made, since {store} cannot be copied: {error}") from None
    with copy.open("r+b") as file:
        os.fsync(file.fileno())
