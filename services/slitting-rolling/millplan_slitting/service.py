"""Declares the slitting-rolling service."""

from millplan_service.model import Service
from millplan_slitting.strips.model import STRIPS

SERVICE = Service(
    name="slitting-rolling",
    summary="Plans how a tube mill slits and cold-rolls coils into strips",
    models=[STRIPS],
)
