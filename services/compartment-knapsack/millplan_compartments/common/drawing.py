"""Draws a coil across its width: compartments above, and their strips below."""

from collections.abc import Iterable, Sequence

from millplan_compartments.common.catalogue import Catalogue, strip_counts
from millplan_contracts.compartments import Compartment
from millplan_contracts.lengths import millimetres
from millplan_service.drawing import INK, PAGE_WIDTH, WASTE, Canvas, Entry, colour, marks_for
from millplan_service.language import num, tr
from millplan_service.lettering import Marks, numbers

_LEFT, _SPAN = 4, PAGE_WIDTH - 8
_BAND, _NUMBERS, _STRIPS = 18, 15, 44
_HEIGHT = _BAND + _NUMBERS + _STRIPS
_MOST_STRIPS_DRAWN = 40
"""More strips of one item than this are drawn as one block."""
_MOST_GROUPS_IN_LEGEND = 40


def _colours(catalogue: Catalogue) -> dict[str, str]:
    return {name: colour(index) for index, name in enumerate(catalogue.groups)}


def item_marks(catalogue: Catalogue) -> Marks:
    colours = _colours(catalogue)
    return marks_for(catalogue.items, {i.id: colours[i.group] for i in catalogue.items.values()})


class CoilPainter:
    """Draws all coils of a plan to one scale, with one colour for each group."""

    def __init__(self, catalogue: Catalogue, widest_mm: float) -> None:
        self.catalogue, self._scale = catalogue, _SPAN / widest_mm
        self._colours, self.marks = _colours(catalogue), item_marks(catalogue)

    def coil(
        self, width_mm: float, compartments: Sequence[Compartment], title: str, note: str
    ) -> Canvas:
        canvas, items = Canvas(PAGE_WIDTH, _HEIGHT + 20, title, note), self.catalogue.items
        canvas.ids = [each.group_id for each in compartments]
        canvas.key = [
            Entry(self.marks[name], name, f"{count} × {num(items[name].width_mm)} mm")
            for name, count in strip_counts(compartments).items()
        ]
        trim = millimetres(self.catalogue.coil_trim)
        tip = tr("Coil trim: {width} mm in all", width=trim)
        canvas.box(_LEFT, 1, width_mm * self._scale, _HEIGHT, INK, tip=tip)
        for number, compartment in enumerate(compartments, 1):
            self._compartment(canvas, number, compartment)
        edges = [each.position_mm or 0 for each in compartments]
        edges += [edges[-1] + (last.width_mm or 0) for last in compartments[-1:]]
        canvas.scale(_HEIGHT + 12, [(self._x(edge), num(edge)) for edge in edges])
        idle = millimetres(self.catalogue.idle(width_mm, compartments))
        if idle > 0:
            text = tr("idle {width} mm", width=idle)
            x, width = self._x(width_mm - trim / 2 - idle), idle * self._scale
            canvas.box(x, 1, width, _HEIGHT, WASTE, labels=[text, num(idle)], tip=text)
        return canvas

    def caption(self) -> str:
        return tr(
            "Numbered compartments above, their numbered strips below, and underneath the "
            "distances from the edge, in mm."
        )

    def legend(self, compartments: Iterable[Compartment]) -> list[tuple[str, str]]:
        used = {compartment.group_id for compartment in compartments}
        groups = [(fill, tr("Group {id}", id=n)) for n, fill in self._colours.items() if n in used]
        shown = groups if len(groups) <= _MOST_GROUPS_IN_LEGEND else []
        return [*shown, (INK, tr("Trim and kerf")), (WASTE, tr("Idle width"))]

    def _compartment(self, canvas: Canvas, number: int, compartment: Compartment) -> None:
        group, fill = compartment.group_id, self._colours[compartment.group_id]
        position, width = compartment.position_mm or 0.0, compartment.width_mm or 0.0
        labels = [f"{number}: {group} · {num(width)} mm", f"{number}: {num(width)} mm"]
        x, span = self._x(position), width * self._scale
        canvas.box(x, 1, span, _BAND, fill, labels=labels, mark=str(number), tip=labels[0])
        canvas.box(x, 1 + _BAND, span, _NUMBERS, "#ffffff")
        position += millimetres(self.catalogue.trim(compartment)) / 2
        kerf, first, places = millimetres(self.catalogue.kerf(compartment)), 1, []
        for row in compartment.items:
            each, top = self.catalogue.items[row.item_id].width_mm, 1 + _BAND + _NUMBERS
            blocks, strips = (row.count, 1) if row.count <= _MOST_STRIPS_DRAWN else (1, row.count)
            mark = ("" if strips == 1 else f"{strips}× ") + self.marks[row.item_id]
            labels, tip = [f"{mark} · {num(each)}"], f"{row.item_id} · {num(each)} mm"
            for _ in range(blocks):
                x, span = self._x(position), (strips * (each + kerf) - kerf) * self._scale
                canvas.box(x, top, span, _STRIPS, fill, labels=labels, mark=mark, tip=tip)
                places.append((x + span / 2, numbers(first, strips)))
                position, first = position + strips * (each + kerf), first + strips
        canvas.scale(1 + _BAND + _NUMBERS / 2, places, INK)

    def _x(self, position_mm: float) -> float:
        return _LEFT + position_mm * self._scale
