from survey import *  # noqa: F403
from survey import KNOT as KNOT
from survey import DensityMap as DensityMap
from survey import Finding as Finding
from survey import Mark as Mark
from survey import MarkCounts as MarkCounts
from survey import SurveyDesign as SurveyDesign
from survey import Suspect as Suspect
from survey import WithFindings as WithFindings
from survey import births_trial as births_trial
from survey import check_survey as check_survey
from survey import photo_outlines as photo_outlines
from survey import register_frames as register_frames
from survey import survey_design as survey_design
from survey import survey_trial as survey_trial
from survey import suspect_readings as suspect_readings
from survey import suspect_values as suspect_values
from survey import tally_marks as tally_marks
