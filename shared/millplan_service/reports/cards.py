"""`cards.html`: what each station does, card by card."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.cards import Card
from millplan_service.drawing import Cell
from millplan_service.model import Model
from millplan_service.outputs import PLAIN, Edition
from millplan_service.reports.printing import reader_of, rendered
from millplan_service.reports.tables import marked_rows

MOST_CARDS = 3000
"""Browsers crawl beyond it."""


def html_cards(
    model: Model[Any, Any],
    request: Request[Any, Any],
    result: Result[Any],
    edition: Edition = PLAIN,
) -> str:
    assert model.cards is not None
    wanted = edition.station
    with reader_of(model, request, edition):
        stations = model.cards.stations(request.problem)
        every = model.cards.of(request.problem, result.plan)
        own = (card for card in every if wanted is None or wanted in card.stations)
        filed: dict[str, list[Card]] = {name: [] for name in stations}
        for card in islice(own, MOST_CARDS):
            filed[card.stations[0] if wanted is None else wanted].append(card)
        marks = {
            frozenset(name.items()): mark for name, mark in marked_rows(model, request, result.plan)
        }
        return rendered(
            Path(__file__).with_suffix(".html"),
            model,
            request,
            edition,
            stations=stations,
            wanted=wanted,
            filed={name: cards for name, cards in filed.items() if cards},
            mark_of=lambda card: _mark(card, marks),
            is_running=result.stop_reason is None,
            cut_at=next(own, None) and MOST_CARDS,
        )


def _mark(card: Card, marks: Mapping[frozenset[tuple[str, Cell]], str]) -> str | None:
    """Changed if any of its rows is, and pinned only if all are."""
    found = {marks.get(frozenset(name.items())) for name in card.rows}
    if len(found) == 1:
        return found.pop()
    return next((mark for mark in ("changed", "kept") if mark in found), None)
