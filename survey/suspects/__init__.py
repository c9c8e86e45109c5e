"""Values that are hard to believe, each with its effect on the estimate."""

from .doubt import Suspect
from .weighing import suspect_readings, suspect_values

__all__ = ["Suspect", "suspect_readings", "suspect_values"]
