"""Values in a stock that are hard to believe, each with its effect on the assessment."""

from .weighing import Suspect, suspect_values

__all__ = ["Suspect", "suspect_values"]
