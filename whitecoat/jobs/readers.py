"""From a photo table to a review of its readings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, about
from ..findings import adopted, limit
from ..inputs.counts import is_photo_table, is_west_ice, read_counts_table, readings_from
from ..inputs.intake import Intake
from ..inputs.overlays import with_rereads
from ..options import ReadersOptions
from ..project import SurveySection
from ..results import Results, finish
from ..settings import validated
from ..survey import check_survey, review_readings
from .survey import load_survey, methods_from


def review_readers(counts: str | Path, **options: Any) -> Results:
    """Review the readings in a photo table, as `whitecoat readers` does. The keywords are that command's flags."""
    settings, intake, path = validated(ReadersOptions, options, "readers"), Intake(), Path(counts)
    table = read_counts_table(path, settings.species, settings, intake)
    if not is_photo_table(table):
        raise InputError(f"{path}: this is a table of transects; a review of the readers needs one of photos.")
    placed = table.filled("transect") and (table.filled("lat") or "layer latitude" in table)
    sized = any(
        (
            settings.camera,
            settings.footprint,
            settings.photo_area,
            settings.footprints,
            is_west_ice(table),
            *map(table.filled, ("area", "along")),
        )
    )
    if placed and sized:
        if settings.spacing is None:
            intake.findings.append(
                limit(
                    "spacing-measured",
                    "No spacing is given, so the estimates here use the spacing measured between the transects.",
                    "spacing",
                )
            )
        given = {name: value for name, value in vars(settings).items() if name != "plan"}
        survey = load_survey(
            SurveySection(**given | {"counts": str(path), "spacing": settings.spacing or "measured"}), intake
        )
        intake.stop_on_problems()
        with about(path):
            intake.findings += adopted(check_survey(survey.strata, None, survey.methods), path.name)
            quality = review_readings(survey.strata, survey.methods, settings.plan)
    else:
        readings = readings_from(table, settings)
        readings = with_rereads([readings], Path(settings.rereads), intake)[0] if settings.rereads else readings
        intake.stop_on_problems()
        intake.findings.append(
            limit(
                "no-geometry",
                "Without positions and a photo size, effects are shown on the pups on the photos, and not on the "
                "estimate.",
                path.name,
            )
        )
        with about(path):
            quality = review_readings(readings, methods_from(settings), settings.plan)
    return finish("readers", replace(quality, species=settings.species), intake, settings)
