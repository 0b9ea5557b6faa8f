"""Good schedules without proof: quick rules, annealing, and the breaking of ties."""

from .schedule import IndexedSchedule
from .search import LocalSearch

__all__ = ["LocalSearch", "IndexedSchedule"]
