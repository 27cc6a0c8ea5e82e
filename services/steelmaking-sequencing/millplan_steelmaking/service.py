"""Declares the steelmaking-sequencing service."""

from millplan_service.model import Service
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING

SERVICE = Service(
    name="steelmaking-sequencing",
    summary="Batches orders into heats, and chains heats into casts on a continuous caster",
    models=[BATCHING, SEQUENCING, INTEGRATED],
)
