"""Decides what each table is read from, where several files and sheets offer it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from millplan_service.language import in_all_languages
from millplan_service.sheets.draft import Draft, value_at
from millplan_service.sheets.grids import Line, Misread, Place, Source, TooLarge, plain
from millplan_service.sheets.headings import headings_of
from millplan_service.sheets.layout import Sheet
from millplan_service.sheets.recognition import GUIDE, Recogniser, head, is_for_notes, readings
from millplan_service.sheets.sources import File

Rank = tuple[int, int]
"""Of two sources of one table, the higher replaces the lower, and equals add up."""
_REPORT_HEADER = ["Figure", "Value", "Unit"]


@dataclass
class Offer:
    sheet: Sheet
    source: Source
    file: File
    rank: Rank = (0, 0)


@dataclass
class Gathered:
    offers: list[Offer]
    """What is to be read, the highest ranks first."""
    base: File | None
    """The request in JSON, less the tables that are replaced."""
    base_rank: Rank


class Gatherer:
    def __init__(self, sheets: Sequence[Sheet], recogniser: Recogniser, draft: Draft) -> None:
        self._sheets, self._recogniser, self._draft = sheets, recogniser, draft
        self._offers: list[Offer] = []
        self._files: list[File] = []

    def gather(self, files: list[File]) -> Gathered:
        whole = {
            folder for folder in {file.folder for file in files} if self._is_whole(folder, files)
        }
        self._files = [file for file in files if self._admit(file, file.folder in whole)]
        unnamed = [(f, s) for f in self._files for s in f.sources if not self._take_named(f, s)]
        unknown = [(f, s) for f, s in unnamed if not self._take_unnamed(f, s, f.folder in whole)]
        self._settle_unknown(unknown)
        ranks = self._ranks()
        for offer in self._offers:
            offer.rank = ranks[offer.file]
        base = self._base()
        rank = ranks[base] if base else (0, 0)
        kept = [offer for sheet in self._sheets for offer in self._winners(sheet, base, rank)]
        return Gathered(kept, base, rank)

    def _skip(self, label: str, why: str) -> None:
        self._draft.notes.add("source_skipped", label, f"Skipped, as {why}")

    def _named_tables(self, files: list[File]) -> set[Sheet | None]:
        return {self._recogniser.by_name(s.name) for file in files for s in file.sources} - {None}

    def _is_whole(self, folder: str, files: list[File]) -> bool:
        """Whether a folder's CSV files are a request by themselves, whatever else lies there."""
        named = self._named_tables([f for f in files if f.folder == folder and f.is_text])
        return bool(folder) and all(sheet in named for sheet in self._sheets if sheet.required)

    def _admit(self, file: File, beside_whole: bool) -> bool:
        is_book = file.request is not None or len(self._named_tables([file])) > 1
        if file.skipped:
            self._skip(file.label, file.skipped)
        elif beside_whole and (is_book or file.trouble):
            self._skip(file.label, "the CSV files in its folder are a whole request")
        elif file.folder and _is_report(file):
            self._skip(file.label, "it is the report of a plan")
        elif file.trouble:
            self._draft.refuse(Place(file.label), file.trouble)
            self._draft.lost_file = True
        else:
            return True
        return False

    def _take_named(self, file: File, source: Source) -> bool:
        sheet = (
            None if source.name.startswith(("#", "_")) else self._recogniser.by_name(source.name)
        )
        if sheet and sheet.path == ("calendar",) and not _has_own_name(sheet, source):
            # Workbooks had sheets of this name before requests had a calendar.
            self._skip_filled(source, "it has no `start`")
        elif sheet:
            self._offers.append(Offer(sheet, source, file))
        elif not is_for_notes(source.name):
            return False
        elif readings(source.name)[-1] != GUIDE:
            self._skip_filled(source, "its name marks it as notes")
        return True

    def _skip_filled(self, source: Source, why: str) -> None:
        if _head_or_none(source) != []:
            self._skip(source.label, why)

    def _given(self) -> set[Sheet]:
        requests = [file.request for file in self._files if file.request]
        in_json = {s for s in self._sheets if s.path and any(value_at(r, s.path) for r in requests)}
        return in_json | {offer.sheet for offer in self._offers}

    def _take_unnamed(self, file: File, source: Source, beside_whole: bool) -> bool:
        alone = len(file.sources) == 1 or sum(not each.hidden for each in file.sources) == 1
        try:
            lines = head(source)
        except (Misread, TooLarge) as error:
            if alone and not beside_whole:
                if isinstance(error, TooLarge):
                    raise
                self._draft.refuse(Place(source.label), str(error))
                self._draft.lost_file = True
            else:
                self._skip(source.label, "its name is no table's, and it cannot be read")
            return True
        if not lines:
            return not file.is_text
        if source.hidden:
            self._skip(source.label, "it is hidden, and its name is no table's")
            return True
        sheet = self._recogniser.by_headings(source.name, lines, self._given(), alone)
        if sheet:
            self._offers.append(Offer(sheet, source, file))
            self._draft.notes.add(
                "table_guessed", source.label, f"Read as {sheet.name}, by its headings"
            )
        elif meant := self._recogniser.misspelt(source.name):
            message = (
                f"Unknown sheet: did you mean {meant.name!r}? "
                "Name it so, or put # before its name to have it skipped"
            )
            self._draft.give_up(Place(source.label), message, meant.path)
        return bool(sheet or self._recogniser.misspelt(source.name))

    def _settle_unknown(self, unknown: list[tuple[File, Source]]) -> None:
        """One is taken for the order book if there is none, or if it alone came with a plant."""
        main, used = self._recogniser.main, {offer.file for offer in self._offers}
        books = self._books()
        strays = [(f, s) for f, s in unknown if f not in used and not f.folder]
        meant: tuple[File, Source] | None
        if main and unknown and main not in self._given() and not self._draft.faults:
            meant = (strays or unknown)[0]
        else:
            meant = strays[0] if strays and books and used <= set(books) else None
        for file, source in unknown:
            if main and meant and source is meant[1]:
                self._offers.append(Offer(main, source, file))
            else:
                self._skip(source.label, "neither its name nor its headings are those of a table")

    def _books(self) -> list[File]:
        """The files that others add to: a request, and the first workbook with several tables."""
        several = (
            f for f in self._files if len({o.sheet for o in self._offers if o.file is f}) > 1
        )
        first = next(several, None)
        return [file for file in self._files if file.request is not None or file is first]

    def _ranks(self) -> dict[File, Rank]:
        """A folder that comes first lies below all else, and books lie below single files."""
        books, first = self._books(), self._files[0].folder if self._files else ""
        return {
            file: (
                not first or file.folder != first,
                books.index(file) if file in books else len(books),
            )
            for file in self._files
        }

    def _base(self) -> File | None:
        requests = [file for file in self._files if file.request is not None]
        for file in requests[1:]:
            message = f"Is a request, and so is {requests[0].label}: give one of them"
            self._draft.refuse(Place(file.label), message)
        return requests[0] if requests else None

    def _winners(self, sheet: Sheet, base: File | None, base_rank: Rank) -> Iterator[Offer]:
        offers = sorted(
            (o for o in self._offers if o.sheet is sheet), key=lambda o: o.rank, reverse=True
        )
        request: Any = base.request if base else None
        in_json = value_at(request, sheet.path) if sheet.path else None
        if offers and base and in_json is not None:
            if base_rank > offers[0].rank:
                for offer in offers:
                    self._replace(sheet, offer.source.label, base.label)
                return
            del value_at(request, sheet.path[:-1])[sheet.path[-1]]
            if in_json:
                self._replace(sheet, base.label, offers[0].source.label)
        seen: dict[Rank, Source] = {}
        for offer in offers:
            label, first = offer.source.label, seen.setdefault(offer.rank, offer.source)
            # Settings are replaced one by one.
            if offer.rank < offers[0].rank and sheet.path:
                if len(_head_or_none(offer.source) or ()) > 1:
                    self._replace(sheet, label, offers[0].source.label)
            elif first is not offer.source and not sheet.many:
                message = f"Holds {sheet.name}, and so does {first.label}: keep one of them"
                self._draft.refuse(Place(label), message, sheet.path)
            else:
                if first is not offer.source:
                    text = f"Its rows are added to the {sheet.name} of {first.label}"
                    self._draft.notes.add("table_added", label, text)
                yield offer

    def _replace(self, sheet: Sheet, old: str, new: str) -> None:
        self._draft.notes.add("table_replaced", new, f"Replaces the {sheet.name} of {old}")


def _head_or_none(source: Source) -> list[Line] | None:
    try:
        return head(source)
    except (Misread, TooLarge):
        return None


def _has_own_name(sheet: Sheet, source: Source) -> bool:
    lines = _head_or_none(source) or []
    return any(headings_of(sheet).own(cell) for line in lines for cell in line.cells.values())


def _is_report(file: File) -> bool:
    """In any language."""
    if not file.sources or file.sources[0].name not in in_all_languages("Summary"):
        return False
    lines, headers = (
        _head_or_none(file.sources[0]),
        zip(*map(in_all_languages, _REPORT_HEADER), strict=True),
    )
    return bool(lines and tuple(map(plain, lines[0].cells.values())) in headers)


def template_of(files: list[File]) -> str:
    """The model that the title of a template's guide names."""
    guides = (s for file in files for s in file.sources if readings(s.name)[-1] == GUIDE)
    lines = next((_head_or_none(source) for source in guides), None)
    return plain(next(iter(lines[0].cells.values()))).partition(":")[0] if lines else ""
