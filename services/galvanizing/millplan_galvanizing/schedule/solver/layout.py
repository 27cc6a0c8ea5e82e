"""Turns pieces into runs and slots. Tidy ones keep wires in their channels, and join runs."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from millplan_contracts.galvanizing import ChannelSlot, SchedulePlan, WinderRun
from millplan_galvanizing.schedule.solver.data import Block, Book, Stretch
from millplan_galvanizing.schedule.solver.fills import EMPTY, Fill, fills_of
from millplan_galvanizing.schedule.solver.sequence import Piece, pieces_of

_TOUCHING_H = 1e-6


@dataclass
class _Slot:
    wire: str
    start: float
    end: float


@dataclass
class _Run:
    speed: float
    start: float
    end: float
    slots: dict[int, list[_Slot]] = field(default_factory=lambda: defaultdict(list))


def plan_of(book: Book, stretches: list[Stretch], blocks: list[Block], tidy: bool) -> SchedulePlan:
    return laid_out(book, pieces_of(book, stretches, blocks, tidy), tidy)


def laid_out(book: Book, pieces: list[Piece], tidy: bool) -> SchedulePlan:
    work: dict[int, list[Piece | WinderRun]] = defaultdict(list)
    everything: list[Piece | WinderRun] = [*book.pinned, *pieces]
    for each in everything:
        work[each.winder].append(each)
    runs = list(book.pinned)
    for number, own in work.items():
        own.sort(key=lambda each: each.start if isinstance(each, Piece) else each.start_h)
        winder = _Winder(book, tidy)
        for each, following in zip(own, [*own[1:], None], strict=True):
            if isinstance(each, Piece):
                winder.add(each, following.load.work if isinstance(following, Piece) else {})
            else:
                winder.pass_pinned(each)
        runs += winder.finished(number)
    return SchedulePlan(runs=sorted(runs, key=lambda run: (run.winder, run.start_h)))


class _Winder:
    """One winder's runs, built from the first to the last."""

    def __init__(self, book: Book, tidy: bool) -> None:
        self._book, self._tidy = book, tidy
        self._runs: list[_Run] = []
        self._open: _Run | None = None
        self._held: dict[int, str] = {}

    def pass_pinned(self, run: WinderRun) -> None:
        self._open = None
        for slot in sorted(run.slots, key=lambda slot: slot.start_h):
            self._held[slot.channel] = slot.wire_id

    def add(self, piece: Piece, next_work: dict[int, float]) -> None:
        if not piece.load.work or piece.end <= piece.start:
            return
        run = self._run_for(piece)
        book = self._book
        fills = fills_of(piece.load, piece.end - piece.start, book.channels, book.weight)
        placed = self._in_channels(fills, next_work) if self._tidy else dict(enumerate(fills, 1))
        for channel, fill in placed.items():
            clock, slots = piece.start, run.slots[channel]
            for wire, hours in fill:
                start, clock = clock, min(piece.end, clock + hours)
                if wire == EMPTY:
                    continue
                name = self._held[channel] = book.ids[wire]
                if slots and slots[-1].wire == name and start - slots[-1].end < _TOUCHING_H:
                    slots[-1].end = clock
                else:
                    slots.append(_Slot(name, start, clock))

    def finished(self, winder: int) -> list[WinderRun]:
        # A faster line needs more digits for its tonnes to come out right.
        digits = 8 + int(math.log10(max(1.0, self._book.heat)))
        return [
            WinderRun(
                winder=winder,
                start_h=round(run.start, digits),
                end_h=round(run.end, digits),
                speed_m_per_min=round(run.speed, 12),
                slots=[
                    ChannelSlot(
                        channel=channel,
                        wire_id=slot.wire,
                        start_h=round(slot.start, digits),
                        end_h=round(slot.end, digits),
                    )
                    for channel in sorted(run.slots)
                    for slot in run.slots[channel]
                ],
            )
            for run in self._runs
        ]

    def _run_for(self, piece: Piece) -> _Run:
        """Joining runs only widens the periods of the average limit, which keeps it."""
        run = self._open
        if run and run.speed == piece.load.speed and piece.start - run.end <= run.end - run.start:
            run.end = piece.end
            return run
        self._runs.append(_Run(piece.load.speed, piece.start, piece.end))
        self._open = self._runs[-1] if self._tidy else None
        return self._runs[-1]

    def _in_channels(self, fills: list[Fill], next_work: dict[int, float]) -> dict[int, Fill]:
        """Each fill goes to a channel that holds its first wire, if there is one."""
        holding = defaultdict(list)
        for channel, name in sorted(self._held.items(), reverse=True):
            holding[name].append(channel)

        def stays(fills: list[Fill]) -> int:
            ends = [_wires(fill) for fill in fills]
            ids = self._book.ids
            return sum(bool(holding[ids[w[0]]]) + (w[-1] in next_work) for w in ends)

        # Turned round as a whole, the load has the same heat curve backwards.
        fills = max(fills, [fill[::-1] for fill in fills], key=stays)
        placed, rest = {}, []
        for fill in fills:
            if channels := holding[self._book.ids[_wires(fill)[0]]]:
                placed[channels.pop()] = fill
            else:
                rest.append(fill)
        free = [channel for channel in range(1, self._book.channels + 1) if channel not in placed]
        free.sort(key=lambda channel: channel in self._held)
        return placed | dict(zip(free, rest, strict=False))


def _wires(fill: Fill) -> list[int]:
    return [wire for wire, _ in fill if wire != EMPTY]
