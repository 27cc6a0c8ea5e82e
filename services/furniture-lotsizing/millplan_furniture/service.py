"""Declares the furniture-lotsizing service."""

from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.model import LOTS
from millplan_service.model import Service

SERVICE = Service(
    name="furniture-lotsizing",
    summary="Lots and cutting patterns for a furniture plant with a panel saw",
    models=[CUTTING, LOTS],
)
