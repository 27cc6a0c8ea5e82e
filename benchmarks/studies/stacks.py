"""Compares a cutting plan's open stacks with greedy orders of the same patterns.

python -m benchmarks.studies.stacks BOOK.json RESULT.json
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

Stacks = frozenset[str]
Rule = Callable[[Stacks, Stacks, Stacks], int]
"""Scores a pattern, given the stacks begun so far and those that other patterns still feed."""

_RULES: dict[str, Rule] = {
    "fewest newly opened": lambda pattern, begun, _: len(pattern - begun),
    "fewest left open": lambda pattern, begun, later: len((begun | pattern) & later),
    "most shared": lambda pattern, begun, _: -len(pattern & begun),
}


def peak(order: list[Stacks]) -> int:
    return max(len(_union(order[: n + 1]) & _union(order[n:])) for n in range(len(order)))


def greedy(materials: list[list[Stacks]], rule: Rule) -> list[Stacks]:
    order: list[Stacks] = []
    for number, patterns in enumerate(materials):
        left, others = list(patterns), _union([_union(each) for each in materials[number + 1 :]])
        while left:
            begun = _union(order)
            later = (others | _union(left[:n] + left[n + 1 :]) for n in range(len(left)))
            scores = [rule(pattern, begun, each) for pattern, each in zip(left, later, strict=True)]
            order.append(left.pop(scores.index(min(scores))))
    return order


def _union(patterns: list[Stacks]) -> Stacks:
    return frozenset().union(*patterns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    parser.add_argument("result", type=Path, help="from benchmarks.measure --out")
    book, result = (json.loads(f.read_text("utf-8")) for f in vars(parser.parse_args()).values())
    stacks = {row["id"]: row.get("stack", row["id"]) for row in book["problem"]["pieces"]}
    names = {row["id"]: row["material"] for row in book["problem"]["boards"]}
    materials: dict[str, list[Stacks]] = {}
    for row in result["plan"]["patterns"]:
        fed = frozenset(stacks[place["piece_id"]] for place in row["positions"])
        materials.setdefault(names[row["board_id"]], []).append(fed)
    print("the plan's order:", peak([each for rows in materials.values() for each in rows]))
    # Sorted, so that ties do not fall in favour of the plan's own order.
    unordered = [sorted(rows, key=sorted) for rows in materials.values()]
    for name, rule in _RULES.items():
        print(f"{name}:", peak(greedy(unordered, rule)))


if __name__ == "__main__":
    main()
