"""The frozen values that commands yield, so that a report never needs the job that made them."""

from .chain import Chain, Comparison, Demo, Recovery
from .evidence import Benchmark, CheckedFigure, SlipStudy, SlipTally, Timing, Validation
from .images import Footprint, ImageSurvey
from .provenance import InputFile, Provenance, Sources
from .studies import Design, Performance, Simulation, Trials

__all__ = [
    "Benchmark",
    "Chain",
    "CheckedFigure",
    "Comparison",
    "Demo",
    "Design",
    "Footprint",
    "ImageSurvey",
    "InputFile",
    "Performance",
    "Provenance",
    "Recovery",
    "Simulation",
    "SlipStudy",
    "SlipTally",
    "Sources",
    "Timing",
    "Trials",
    "Validation",
]
