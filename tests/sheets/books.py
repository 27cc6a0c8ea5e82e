"""Shortcuts for writing files as planners do, and for importing them."""

import csv
import io

import openpyxl
import pytest

from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import parse
from millplan_service.sheets import import_request, write_template


def load(contract, files, max_rows=100_000, max_unpacked_bytes=100_000_000, **options):
    """`files` maps names to text or bytes. Gives the request as plain data."""
    named = [(name, c.encode() if isinstance(c, str) else c) for name, c in files.items()]
    limits = {"max_rows": max_rows, "max_unpacked_bytes": max_unpacked_bytes}
    return import_request(contract, named, **limits, **options).model_dump(
        mode="json", exclude_unset=True
    )


def refusal(contract, files, **limits):
    with pytest.raises(InvalidInput) as caught:
        load(contract, files, **limits)
    return caught.value


def only_fault(contract, files, **limits):
    (found,) = refusal(contract, files, **limits).faults
    return found


def template(contract, request):
    return write_template(contract, parse(contract.request_type, request))


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def as_csv(content, separator=",", decimal=".", encoding="utf-8"):
    """Each sheet as a spreadsheet saves it: number cells take its decimal mark, and text stays."""
    files = {}
    for page in opened(content):
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator).writerows(
            [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
            for row in page.values
        )
        files[f"{page.title}.csv"] = stream.getvalue().encode(encoding)
    return files
