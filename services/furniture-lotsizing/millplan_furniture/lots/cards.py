"""A card for each pattern, and one for each period's lots."""

from collections.abc import Iterator

from millplan_contracts.furniture import LotsPlan, LotsProblem, minutes_in
from millplan_furniture.common.cards import SAW, pattern_card
from millplan_furniture.common.shop import Shop
from millplan_furniture.lots.ledger import Day, ledger
from millplan_service.cards import Card, Cards
from millplan_service.drawing import Line, Table, marks_for
from millplan_service.language import period_name, tr

_ASSEMBLY = "assembly"


def stations(problem: LotsProblem) -> dict[str, str]:
    machines = {machine.id: machine.id for machine in problem.machines}
    return {SAW: tr("Saw"), **machines, _ASSEMBLY: tr("Assembly")}


def cards(problem: LotsProblem, plan: LotsPlan) -> Iterator[Card]:
    shop = Shop(problem)
    marks = marks_for(shop.pieces)
    for day in ledger(problem, plan):
        for number, pattern in enumerate(day.patterns, 1):
            yield pattern_card(shop, marks, number, pattern, day.period)
        if day.lots:
            yield _lots(problem, day)


def _lots(problem: LotsProblem, day: Day) -> Card:
    groups = {product.id: product.group for product in problem.products}
    busy = [machine for machine in problem.machines if day.machine_minutes[machine.id]]
    lots: list[Line] = [
        {"Product": name, "Group": groups[name], "Units": units} for name, units in day.lots.items()
    ]
    loads: list[Line] = [
        {
            "Machine": machine.id,
            "Load (min)": day.machine_minutes[machine.id],
            "Available (min)": minutes_in(machine, day.period),
        }
        for machine in busy
    ]
    return Card(
        f"{period_name(day.period)} · {tr('Lots')}",
        [_ASSEMBLY, *(machine.id for machine in busy)],
        [("Products", str(len(lots))), ("Units", str(day.lots.total()))],
        None,
        [Table.of("Lots", lots), Table.of("Load", loads)],
        rows=[{"Period": day.period, "Product": name} for name in day.lots],
    )


CARDS = Cards(stations, cards)
