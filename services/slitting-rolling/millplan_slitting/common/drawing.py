"""What both models draw alike: strips with their knives, and an order against what it gets."""

from collections.abc import Iterable, Sequence

from millplan_contracts.slitting import LineOrder, StripOrder
from millplan_service.drawing import ALERT, INK, Canvas, Entry
from millplan_service.language import num
from millplan_service.lettering import Text, text_width

LEFT, SPAN = 4, 992
_HALF, _BAR_SPAN = 480, 450

Order = StripOrder | LineOrder


def size(thickness_mm: float, width_mm: float) -> str:
    return f"{num(thickness_mm)} × {num(width_mm)} mm"


def weight(kg: float) -> str:
    return f"{num(kg, ',.0f') if abs(kg) >= 100 else num(round(kg, 1))} kg"


def knife_list(positions_mm: Iterable[float] | None) -> Text:
    return Text(" | ".join(map(num, positions_mm or [])))


def strip(canvas: Canvas, x: float, y: float, length: float, order: Order, mark: Text) -> None:
    labels = [f"{mark} · {num(order.width_mm)}"]
    tip = f"{order.id}: {size(order.thickness_mm, order.width_mm)}"
    canvas.box(x, y, length, 44, mark.fill, labels=labels, mark=mark, tip=tip)


def knives(canvas: Canvas, positions_mm: Sequence[float], scale: float, top: float) -> None:
    """From `top` to the figures at the foot of the canvas."""
    places = [(LEFT + knife * scale, num(knife)) for knife in positions_mm]
    for x, _ in places:
        canvas.line([(x, top), (x, canvas.height - 15)])
    canvas.scale(canvas.height - 7, places)


def entry(order: Order, mark: Text) -> Entry:
    return Entry(mark, order.id, size(order.thickness_mm, order.width_mm))


def order_bar(
    order: Order,
    mark: Text,
    parts: Iterable[tuple[float, str, str]],
    heaviest_kg: float,
    figures: str,
    is_unmet: bool,
) -> Canvas:
    """`parts` are weights, each with a label and a tooltip."""
    canvas, scale, x = Canvas(_HALF, 38), _BAR_SPAN / heaviest_kg, 0.0
    canvas.ids = [order.id]
    name = f"{mark} · {order.id} · {size(order.thickness_mm, order.width_mm)}"
    canvas.text(0, 8, name, max_width=_BAR_SPAN - text_width(figures) - 6)
    canvas.text(_BAR_SPAN, 8, figures, anchor="end", fill=ALERT if is_unmet else INK)
    for kg, label, tip in parts:
        canvas.box(x, 17, kg * scale, 14, mark.fill, labels=[label] if label else [], tip=tip)
        x += kg * scale
    canvas.line([(order.weight_kg * scale, 15), (order.weight_kg * scale, 34)], width=1.5)
    return canvas
