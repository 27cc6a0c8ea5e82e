"""The files that go to and from a panel saw: PTX, and labels for the pieces."""

from millplan_furniture.saw.ptx_reading import read_ptx
from millplan_service.model import FileFormat
from millplan_service.outputs import Output, Wish

FORMATS = [FileFormat(".ptx", read_ptx)]


def outputs(*takes: Wish) -> list[Output]:
    return [
        Output(
            "saw.ptx",
            "get_saw_file",
            "The patterns as a PTX file for a beam saw. In `lots`, by default period 1.",
            "millplan_furniture.saw.ptx:ptx_file",
            (*takes, "version"),
        ),
        Output(
            "labels.html",
            "get_labels_page",
            "A label for each piece, in cutting order, for A4 sheets of 2 × 7 labels.",
            "millplan_furniture.saw.labels:html_labels",
            (*takes, "first", "lang"),
        ),
        Output(
            "labels.csv",
            "get_labels_table",
            "A row for each piece, in cutting order, for a label printer.",
            "millplan_furniture.saw.labels:csv_labels",
            (*takes, "first"),
        ),
    ]
