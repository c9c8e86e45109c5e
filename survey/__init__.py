"""From photos, readers and staging to pup production with its SE. Units are metres, days and animals."""

from .density.map import DensityMap
from .errors import FitError, SurveyError
from .findings import Finding, WithFindings
from .geometry.outlines import photo_outlines
from .production import check_survey, estimate_production, survey_design
from .quality.marks import Mark, MarkCounts, tally_marks
from .quality.registration import register_frames
from .quality.review import ReaderQuality, review_readings
from .quality.sample import plan_sample
from .readers.machines import MACHINE_SUFFIX, is_machine
from .results import SurveyDesign, SurveyResult
from .simulation.scenario import Scenario
from .simulation.studies import births_trial, day_with_share, survey_trial
from .simulation.surveys import simulate_survey
from .suspects import Suspect, suspect_readings, suspect_values
from .values.counts import Photos, Readings, Transects
from .values.design import Camera, Methods, Stratum
from .values.drift import KNOT, Beacon, Drift
from .values.estimate import Estimate
from .values.stages import StageCount, Stages, Staging

# The public API. The other names above serve the front door alone, and may change.
__all__ = [
    "Beacon",
    "Camera",
    "Drift",
    "Estimate",
    "FitError",
    "Methods",
    "Photos",
    "ReaderQuality",
    "Readings",
    "Scenario",
    "StageCount",
    "Stages",
    "Staging",
    "Stratum",
    "SurveyError",
    "SurveyResult",
    "Transects",
    "estimate_production",
    "review_readings",
    "simulate_survey",
]
