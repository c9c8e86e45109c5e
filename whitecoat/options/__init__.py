"""Every setting, written once: as a flag, as a key in a project file, and as a keyword in Python."""

from .assessment import AssessOptions, AssessSection, CompareSettings
from .base import KEY_JOINT, NEEDED, OUTPUT_GROUP, Options, Scrutiny, each, listed
from .imagery import ImageOptions, ImageSettings, MarksOptions
from .project import PROJECT_FORMAT, CheckSettings, Project, RunSettings
from .studies import SimulateOptions, SimulateSettings, TrialsOptions, TrialsSettings, WorkerOptions
from .survey import (
    CountOptions,
    FlightOptions,
    ReadersOptions,
    ReadersSettings,
    StratumSection,
    SurveyOptions,
    SurveySection,
    TableOptions,
)

__all__ = [
    "KEY_JOINT",
    "NEEDED",
    "OUTPUT_GROUP",
    "PROJECT_FORMAT",
    "AssessOptions",
    "AssessSection",
    "CheckSettings",
    "CompareSettings",
    "CountOptions",
    "FlightOptions",
    "ImageOptions",
    "ImageSettings",
    "MarksOptions",
    "Options",
    "Project",
    "ReadersOptions",
    "ReadersSettings",
    "RunSettings",
    "Scrutiny",
    "SimulateOptions",
    "SimulateSettings",
    "StratumSection",
    "SurveyOptions",
    "SurveySection",
    "TableOptions",
    "TrialsOptions",
    "TrialsSettings",
    "WorkerOptions",
    "each",
    "listed",
]
