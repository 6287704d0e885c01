"""Orders: the cones that users describe, and their numeric form at a point."""

from .cone import BishopPhelpsCone, Cone, Orthant, PolyhedralCone, TradeoffCone
from .order import Order

__all__ = ["BishopPhelpsCone", "Cone", "Order", "Orthant", "PolyhedralCone", "TradeoffCone"]
