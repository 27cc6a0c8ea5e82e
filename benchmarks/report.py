"""Rewrites the table in docs/benchmarks.md, and its two plots, from a file of results."""

import argparse
import sys
from pathlib import Path

from benchmarks.plots import plot_gap_against_time, plot_time_against_size
from benchmarks.records import read
from benchmarks.rows import rows_of
from benchmarks.table import table

BEGIN, END = "<!-- results: begin -->", "<!-- results: end -->"
_PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
_NEW_PAGE = f"""# Benchmarks

{BEGIN}
{END}

![Gap against time](images/gap-against-time.png)

![Time against size](images/time-against-size.png)
"""


def write_report(results: Path, page: Path) -> None:
    rows = rows_of(read(results)) if results.is_file() else []
    if not rows:
        sys.exit(f"{results} holds no results: `python -m benchmarks.compare` writes them")
    text = page.read_text(encoding="utf-8") if page.exists() else _NEW_PAGE
    before, _, rest = text.partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        sys.exit(f"{page} has no place for the table: add the lines {BEGIN} and {END}")
    images = page.parent / "images"
    images.mkdir(parents=True, exist_ok=True)
    page.write_text(f"{before}{BEGIN}\n\n{table(rows)}\n\n{END}{after}", encoding="utf-8")
    plot_gap_against_time(rows, images / "gap-against-time.png")
    plot_time_against_size(rows, images / "time-against-size.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--page", type=Path, default=_PAGE, help="plots go to images/ beside it")
    arguments = parser.parse_args()
    write_report(arguments.results, arguments.page)


if __name__ == "__main__":
    main()
