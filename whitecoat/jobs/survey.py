"""From a survey's files and settings to its pup production."""

from ..inputs.intake import Intake
from ..options import SurveySection
from ..records import Sources
from ..results import SurveyResults, finish
from .calling import takes
from .survey_loading import load_survey


@takes(SurveySection, "survey")
def estimate_pups(section: SurveySection, intake: Intake) -> SurveyResults:
    """Estimate pup production from a photo or transect table, as `whitecoat survey` does.

    A table may be a file, a DataFrame or a GeoDataFrame. Where a flag takes numbers, so does its keyword, as in
    `on_ice=(0.99, 0.01)`.

    Returns
    -------
    SurveyResults

    Examples
    --------
    >>> import pandas
    >>> made_up = pandas.DataFrame({"transect": list("abc"), "count": [5, 90, 5], "length": 20_000, "width": 200})
    >>> pups = whitecoat.estimate_pups(made_up, spacing="4km", on_ice=(0.8, 0.01))
    >>> round(pups.pup_production.estimate)
    2500
    """
    survey = load_survey(section, intake)
    intake.stop_on_problems()
    survey.question(intake)
    return finish(SurveyResults, survey.estimate(), intake, section, Sources(strata=survey.strata))
