"""Turns paths of files and folders into the named contents that an import takes."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

_TABLES = (".csv", ".tsv", ".txt", ".tab", ".json", ".xlsx", ".xlsm", ".xltx", ".xls", ".ods")
_LARGEST_OTHER = 2_000_000
"""A larger file of another kind in a folder is a drawing or the like: its name alone is sent."""
_PICTURES = (".png", ".jpg", ".jpeg", ".pdf", ".html", ".htm")


def named_contents(
    paths: Sequence[Path], read: Callable[[Path], bytes] = Path.read_bytes
) -> Iterator[tuple[str, bytes]]:
    """A folder's files are named `folder/file`, which tells the import that they came together."""
    for number, path in enumerate(paths, 1):
        if not is_folder(path):
            yield path.name, read(path)
            continue
        # Office programs leave lock files such as ~$book.xlsx beside open ones.
        files = (f for f in path.glob("*") if f.is_file() and not f.name.startswith((".", "~$")))
        for file in sorted(files):
            suffix = file.suffix.lower()
            may_be_read = suffix not in _PICTURES and file.stat().st_size <= _LARGEST_OTHER
            content = read(file) if suffix in _TABLES or may_be_read else b""
            yield f"folder-{number}/{file.name}", content


def is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        # Reading it says why.
        return False
