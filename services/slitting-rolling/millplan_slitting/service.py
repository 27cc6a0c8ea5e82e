"""Declares the slitting-rolling service."""

from millplan_service.model import Service
from millplan_slitting.lines.model import LINES
from millplan_slitting.strips.model import STRIPS

SERVICE = Service(
    name="slitting-rolling",
    summary="Plans how tube mills and service centres slit and cold-roll coils into strips",
    models=[STRIPS, LINES],
)
