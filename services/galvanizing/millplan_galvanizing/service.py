"""Declares the galvanizing service."""

from millplan_galvanizing.schedule.model import SCHEDULE
from millplan_service.model import Service

SERVICE = Service(
    name="galvanizing",
    summary="Schedules for a hot-dip wire galvanizing line",
    models=[SCHEDULE],
)
