"""Declares the steelmaking-sequencing service."""

from millplan_service.model import Service
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from millplan_steelmaking.timing.model import TIMING

SERVICE = Service(
    name="steelmaking-sequencing",
    summary="Batches orders into heats, chains heats into casts, and times them in the melt shop",
    models=[BATCHING, SEQUENCING, INTEGRATED, TIMING],
)
