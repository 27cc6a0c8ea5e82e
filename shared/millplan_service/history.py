"""The improvements of one solve, in the order in which they came."""

from collections.abc import Iterable

from millplan_contracts.results import Improvement

MOST_ENTRIES = 200


class History:
    def __init__(self, earlier: Iterable[Improvement] = ()) -> None:
        self.entries = list(earlier)

    def add(self, seconds: float, stage: str, objective: float | None, bound: float | None) -> None:
        """Figures that are the same as the last ones are no improvement, and are left out."""
        last = self.entries[-1] if self.entries else None
        if (objective, bound) != ((last.objective, last.bound) if last else (None, None)):
            seconds = max(round(seconds, 4), last.seconds if last else 0.0)
            self.entries.append(
                Improvement(seconds=seconds, stage=stage, objective=objective, bound=bound)
            )

    def thinned(self) -> list[Improvement]:
        """Evenly spaced entries, with the first, the first plan and the last among them."""
        entries, last = self.entries, len(self.entries) - 1
        if last < MOST_ENTRIES:
            return list(entries)
        kept = {step * last // (MOST_ENTRIES - 2) for step in range(MOST_ENTRIES - 1)}
        kept.add(next((n for n, each in enumerate(entries) if each.objective is not None), 0))
        return [entries[n] for n in sorted(kept)]
