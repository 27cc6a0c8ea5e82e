"""Draws a coil across its width: compartments above, and their strips below."""

from collections.abc import Iterable, Sequence

from millplan_compartments.common.catalogue import Catalogue, figure
from millplan_contracts.compartments import Compartment
from millplan_contracts.lengths import millimetres
from millplan_service.drawing import INK, MUTED, PAGE_WIDTH, WASTE, Canvas, colour, ticks

_LEFT, _RIGHT = 130, 24
_TOP, _BAND, _STRIPS = 4, 16, 44
_MOST_STRIPS_DRAWN = 40
"""More strips of one item than this are drawn as one block."""
_MOST_GROUPS_IN_LEGEND = 40


class CoilPainter:
    """Draws all coils of a plan to one scale, with one colour for each group."""

    def __init__(self, catalogue: Catalogue, widest_mm: float) -> None:
        self._catalogue, self._widest_mm = catalogue, widest_mm
        self._scale = (PAGE_WIDTH - _LEFT - _RIGHT) / widest_mm
        self._colours = {name: colour(index) for index, name in enumerate(catalogue.groups)}

    def axis(self) -> Canvas:
        canvas = Canvas(PAGE_WIDTH, 24)
        canvas.text(0, 8, "Width (mm)", fill=MUTED)
        canvas.line([(_LEFT, 22), (self._x(self._widest_mm), 22)], MUTED)
        for tick in ticks(self._widest_mm, 12):
            canvas.line([(self._x(tick), 17), (self._x(tick), 22)], MUTED)
            canvas.text(self._x(tick), 8, figure(tick), anchor="middle", fill=MUTED)
        return canvas

    def coil(
        self, width_mm: float, compartments: Sequence[Compartment], heading: Sequence[str]
    ) -> Canvas:
        height = _BAND + _STRIPS
        canvas = Canvas(PAGE_WIDTH, height + 2 * _TOP)
        for line, text in enumerate(heading):
            canvas.text(0, _TOP + 8 + 14 * line, text, bold=line == 0, max_width=_LEFT - 6)
        trim = millimetres(self._catalogue.coil_trim)
        tip = f"Coil trim: {figure(trim)} mm in all"
        canvas.box(_LEFT, _TOP, width_mm * self._scale, height, INK, tip=tip)
        for compartment in compartments:
            self._compartment(canvas, compartment)
        idle = millimetres(self._catalogue.idle(width_mm, compartments))
        if idle > 0:
            text = f"idle {figure(idle)} mm"
            x, width = self._x(width_mm - trim / 2 - idle), idle * self._scale
            canvas.box(x, _TOP, width, height, WASTE, labels=[text, figure(idle)], tip=text)
        return canvas

    def legend(self, compartments: Iterable[Compartment]) -> list[tuple[str, str]]:
        used = {compartment.group_id for compartment in compartments}
        groups = [(fill, f"Group {name}") for name, fill in self._colours.items() if name in used]
        shown = groups if len(groups) <= _MOST_GROUPS_IN_LEGEND else []
        return [*shown, (INK, "Trim and kerf"), (WASTE, "Idle width")]

    def _compartment(self, canvas: Canvas, compartment: Compartment) -> None:
        group, fill = compartment.group_id, self._colours[compartment.group_id]
        position, width = compartment.position_mm or 0.0, compartment.width_mm or 0.0
        text = f"{group} · {figure(width)} mm"
        x = self._x(position)
        canvas.box(x, _TOP, width * self._scale, _BAND, fill, labels=[text, group], tip=text)
        position += millimetres(self._catalogue.trim(compartment)) / 2
        kerf = millimetres(self._catalogue.kerf(compartment))
        for row in compartment.items:
            each = self._catalogue.items[row.item_id].width_mm
            blocks, strips = (row.count, 1) if row.count <= _MOST_STRIPS_DRAWN else (1, row.count)
            name = row.item_id if strips == 1 else f"{strips} × {row.item_id}"
            labels = [f"{name} · {figure(each)}", name]
            for _ in range(blocks):
                x, span = self._x(position), (strips * (each + kerf) - kerf) * self._scale
                tip = f"{labels[0]} mm"
                canvas.box(x, _TOP + _BAND, span, _STRIPS, fill, labels=labels, tip=tip)
                position += strips * (each + kerf)

    def _x(self, position_mm: float) -> float:
        return _LEFT + position_mm * self._scale
