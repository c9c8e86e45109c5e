"""Robustness trials: whether advice stays safe when its inputs are biased (Leaper & Matthews)."""

from .constant_catch import OpenLoop, TrialDesign, open_loop
from .feedback import LOOP_RULES, closed_loop
from .performance import LoopRun, LoopSummary
from .scenario import TrialScenario

__all__ = [
    "LOOP_RULES",
    "LoopRun",
    "LoopSummary",
    "OpenLoop",
    "TrialDesign",
    "TrialScenario",
    "closed_loop",
    "open_loop",
]
