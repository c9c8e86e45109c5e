"""From a photo table to a review of its readings."""

from dataclasses import replace

from ..errors import InputError
from ..failures import about
from ..findings import adopted, limit
from ..inputs import catalog
from ..inputs.counts import is_photo_table, is_west_ice, read_counts_table, readings_from, shape_kind
from ..inputs.intake import Intake
from ..inputs.overlays import with_rereads
from ..inputs.tables.table import Table
from ..options import ReadersSettings, SurveySection
from ..results import ReadersResults, finish
from ..survey import ReaderQuality, check_survey, review_readings
from .applicability import applicable
from .calling import takes
from .counted_once import question_settings
from .survey_loading import load_survey, methods_from
from .survey_suspects import question_readings


@takes(ReadersSettings, "readers")
def review_readers(given: ReadersSettings, intake: Intake) -> ReadersResults:
    """Review the readings in a photo table, as `whitecoat readers` does.

    Returns
    -------
    ReadersResults

    Examples
    --------
    >>> import pandas
    >>> made_up = pandas.DataFrame({"reader": "A", "count": [9, 18, 27, 36, 45], "agreed_count": [10, 20, 30, 40, 50]})
    >>> round(whitecoat.review_readers(made_up).readers[0].bias.estimate, 2)
    -0.1
    """
    species = catalog.species(given.species, intake)
    table = read_counts_table(intake.locate(given.counts), species, given, intake)
    if not is_photo_table(table):
        raise InputError(f"{table.source}: this is a table of transects; a review of the readers needs one of photos.")
    placed = table.filled("transect") and (table.filled("lat") or table.filled("y") or "layer latitude" in table)
    stated = any((given.camera, given.footprint, given.photo_area, given.footprints))
    has_geometry = placed and (
        stated or is_west_ice(table) or table.filled("area") or table.filled("along") or shape_kind(table) == "polygon"
    )
    settings = applicable("readers", given, intake, has_geometry=has_geometry)
    intake.findings += question_settings([table], given, given.plan) if given.plan or not has_geometry else []
    quality = (_on_the_ice if has_geometry else _on_the_photos)(table, settings, intake)
    quality = replace(quality, species=species.name, findings=tuple(adopted(quality.findings, table.name)))
    return finish(ReadersResults, quality, intake, given)


def _on_the_ice(table: Table, settings: ReadersSettings, intake: Intake) -> ReaderQuality:
    spacing = settings.spacing or (None if table.filled("spacing") else "measured")
    if settings.spacing is None and spacing:
        text = "No spacing is given, so the estimates here use the spacing measured between the transects."
        intake.findings.append(limit("spacing-measured", text, "spacing"))
    flown = {name: value for name, value in vars(settings).items() if name != "plan"}
    survey = load_survey(SurveySection(**flown | {"spacing": spacing}), intake, table, reviewed=True)
    intake.stop_on_problems()
    survey.question(intake)
    with about(table.source):
        intake.findings += survey.own(check_survey(survey.strata, None, survey.methods))
        return review_readings(survey.strata, survey.methods, settings.plan)


def _on_the_photos(table: Table, settings: ReadersSettings, intake: Intake) -> ReaderQuality:
    readings = readings_from(table, settings)
    table.set_aside("as not needed for a review", *table.cells)
    if settings.rereads:
        readings = with_rereads([readings], intake.locate(settings.rereads), settings.columns, intake)[0]
    intake.expect_columns(settings.columns)
    intake.stop_on_problems()
    text = "Without positions and a photo size, effects are shown on the pups on the photos, and not on the estimate."
    intake.findings.append(limit("no-geometry", text, table.name))
    with about(table.source):
        intake.findings += question_readings(readings, table, methods_from(settings, intake), intake)
        return review_readings(readings, methods_from(settings, intake), settings.plan)
