"""Values that are hard to believe, each with its effect on the estimate."""

from .weighing import Suspect, suspect_readings, suspect_values

__all__ = ["Suspect", "suspect_readings", "suspect_values"]
