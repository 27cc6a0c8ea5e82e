"""What is wrong with an input, and where."""

from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict, Field


class MappingChoice(BaseModel):
    """What an import's `mapping` could say to mend a fault."""

    model_config = ConfigDict(use_attribute_docstrings=True, frozen=True)

    table: str
    """The model's table that the file or sheet was taken for."""
    headings: tuple[str, ...]
    """The headings in doubt, as the file writes them."""
    fields: tuple[str, ...]
    """The fields that they may mean, likeliest first."""


class Fault(BaseModel):
    """One thing that is wrong with the input."""

    model_config = ConfigDict(use_attribute_docstrings=True, frozen=True)

    pointer: str
    """JSON pointer to the value at fault, such as `/problem/coils/3/width_mm`."""
    message: str
    """What is wrong, and how to mend it."""
    mapping: MappingChoice | None = Field(None, exclude_if=lambda value: value is None)
    """Only where an import is unsure of a heading."""


class InvalidInput(ValueError):
    """The input cannot be used. `faults` lists every reason."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__("; ".join(f"{f.pointer}: {f.message}" for f in self.faults[:20]))


def pointer(*path: str | int) -> str:
    """The RFC 6901 pointer for a path of keys and indexes."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def fault(*path: str | int, message: str) -> Fault:
    """A fault at `path`. Inside a `check_*` method the path starts at that row."""
    return Fault(pointer=pointer(*path), message=message)
