"""From a survey's files and settings to its pup production."""

from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from .. import catalog
from ..errors import InputError, about
from ..findings import adopted, warning
from ..inputs.counts import CountsPart, read_counts_table, split_counts
from ..inputs.dates import day_of_year, setting_date
from ..inputs.intake import Intake
from ..inputs.overlays import with_footprints, with_rereads
from ..inputs.rasters import read_raster, read_region
from ..inputs.staging import read_staging
from ..inputs.units import AREAS, footprint, number_list, quantity
from ..options import CountOptions, FlightOptions
from ..project import StratumSection, SurveySection
from ..results import Results, Sources, finish, read_results
from ..settings import validated
from ..survey import Methods, Photos, Staging, Stratum, SurveyResult, estimate_production


@dataclass(frozen=True)
class LoadedSurvey:
    """A survey's inputs, ready to compute on."""

    label: str
    species: str
    year: int | None
    strata: tuple[Stratum, ...]
    staging: Staging | None
    methods: Methods

    @property
    def name(self) -> str:
        """The names of the tables of counts."""
        return ", ".join(Path(path).name for path in self.label.split(", "))

    def estimate(self) -> SurveyResult:
        with about(self.label):
            result = estimate_production(self.strata, self.staging, self.methods)
        return replace(
            result, species=self.species, year=self.year, findings=tuple(adopted(result.findings, self.name))
        )


def estimate_pups(counts: str | Path | None = None, **options: Any) -> Results:
    """Estimate pup production from a photo or transect table, as `whitecoat survey` does.

    The keywords are that command's flags, such as `spacing="3nm"`. In place of `counts`, `strata` may list
    dictionaries like a project's [[survey.strata]].
    """
    section, intake = validated(SurveySection, {"counts": counts, **options}, "survey"), Intake()
    survey = load_survey(section, intake)
    intake.stop_on_problems()
    return finish("survey", survey.estimate(), intake, section, Sources(strata=survey.strata))


def load_survey(section: SurveySection, intake: Intake) -> LoadedSurvey:
    """Read what can be read of a survey, recording each problem on the way."""
    if bool(section.counts) == bool(section.strata):
        raise InputError("survey: give either 'counts' or a list of 'strata'.")
    if section.staging and section.on_ice:
        raise InputError("survey: give either 'staging' or 'on_ice', and not both.")
    entries = section.strata or (StratumSection(counts=str(section.counts)),)
    label = ", ".join(dict.fromkeys(str(intake.locate(entry.counts)) for entry in entries))
    strata: list[Stratum] = []
    dates: list[datetime] = [setting_date(section.date)] if section.date else []
    for entry in entries:
        with intake.carrying_on(), about(intake.locate(entry.counts)):
            strata += _read_strata(_inherit(entry, section), section.species, len(entries) > 1, dates, intake)
    years = {moment.year for moment in dates} | ({section.year} if section.year else set())
    if len(years) > 1:
        raise InputError(f"{label}: the survey's dates and year disagree: {', '.join(map(str, sorted(years)))}.")
    if section.method != "gam" and any(s.region or s.ice or s.covariates for s in strata):
        raise InputError(
            "survey: a region, an ice mask and covariates are used only by the density surface: set method to 'gam'."
        )
    if len(strata) > 1 and section.region:
        raise InputError(
            "survey: each stratum needs a region of its own, or the one region would be counted several times."
        )
    if not section.staging and (section.births == "gam" or section.births_from or section.birth_sd):
        raise InputError("survey: a birth curve needs 'staging'.")
    staging = None
    if section.staging:
        with intake.carrying_on(), about(intake.locate(section.staging)):
            if not dates:
                raise InputError("date: staging needs the date of the photos, such as 2012-03-28.")
            stages = catalog.stages(section.species, section.stage_days, section.stage_shape)
            staging = read_staging(
                intake.locate(section.staging), section.species, stages, dates[0], section.columns, intake
            )
    with intake.carrying_on():
        strata = _with_overlays(strata, section, intake)
    return LoadedSurvey(
        label,
        section.species,
        next(iter(years), None),
        tuple(strata),
        staging,
        methods_from(section, _borrowed_spread(section, intake)),
    )


def methods_from(options: CountOptions, borrowed_spread: tuple[float, float, float] | None = None) -> Methods:
    """Give the methods that the settings describe."""
    shared = {item.name: getattr(options, item.name) for item in fields(Methods) if hasattr(options, item.name)}
    radius = None if options.earth_radius is None else quantity(options.earth_radius, "earth_radius")
    with about("survey"):
        if "basis" in shared:
            shared["basis"] = tuple(sorted({int(size) for size in number_list(shared["basis"], "basis")}))
        return Methods(**shared | {"earth_radius": radius, "borrowed_spread": borrowed_spread})


def _borrowed_spread(section: SurveySection, intake: Intake) -> tuple[float, float, float] | None:
    if section.birth_sd and section.births_from:
        raise InputError("survey: give either 'birth_sd' or 'births_from', and not both.")
    if section.birth_sd:
        sd, se = number_list(section.birth_sd, "birth_sd", 2)
        return sd, se, 1.0
    if not section.births_from:
        return None
    other = read_results(intake.locate(section.births_from), intake)._survey(section.births_from)
    fits = [fit for fit in other.births if fit.method == "normal"]
    if len(fits) != 1 or other.species != section.species:
        raise InputError(
            f"{section.births_from}: to lend its spread, a survey must be of {section.species} seals and "
            "have one fitted birth curve."
        )
    return fits[0].sd_days.estimate, fits[0].sd_days.se, max(fits[0].chi2 / max(fits[0].df, 1), 1.0)


def _with_overlays(strata: list[Stratum], section: SurveySection, intake: Intake) -> list[Stratum]:
    photos = {index: stratum.counts for index, stratum in enumerate(strata) if isinstance(stratum.counts, Photos)}
    if strata and not photos and (section.rereads or section.footprints):
        raise InputError("survey: 'rereads' and 'footprints' need a table of photos, and not one of transects.")
    if section.rereads and photos:
        merged = with_rereads([part.readings for part in photos.values()], intake.locate(section.rereads), intake)
        photos = {
            index: replace(part, readings=readings)
            for (index, part), readings in zip(photos.items(), merged, strict=True)
        }
    if section.footprints:
        photos = {
            index: with_footprints(part, intake.locate(section.footprints), intake) for index, part in photos.items()
        }
    return [replace(stratum, counts=photos.get(index, stratum.counts)) for index, stratum in enumerate(strata)]


def _inherit(entry: StratumSection, section: SurveySection) -> StratumSection:
    sizes = ("camera", "footprint", "photo_area")
    # A stratum that says how large its photos are must not be overruled by the survey's footprint.
    own = sizes if any(getattr(entry, name) for name in sizes) else ()
    unset = [
        item.name
        for item in fields(FlightOptions)
        if getattr(entry, item.name) in (None, {}, ()) and item.name not in own
    ]
    return replace(entry, **{name: getattr(section, name) for name in unset})


def _read_strata(
    entry: StratumSection, species: str, one_of_many: bool, dates: list[datetime], intake: Intake
) -> list[Stratum]:
    path = intake.locate(entry.counts)
    spacing = None if entry.spacing in (None, "measured") else quantity(entry.spacing or 0, "spacing", needs_unit=True)
    table = read_counts_table(path, species, entry, intake)
    if entry.spacing is None and not table.filled("spacing"):
        intake.problems.append("spacing: the distance between transects is needed, such as 3nm, or 'measured'.")
    strata = []
    for part in split_counts(table, entry, spacing):
        moment = _date(entry, part, path, intake)
        dates += [moment] if moment else []
        on_ice = number_list(entry.on_ice, "on_ice", 2) if entry.on_ice else None
        name = " ".join(filter(None, (entry.name or (path.stem if one_of_many else ""), part.stratum)))
        strata.append(
            Stratum(
                counts=part.counts,
                spacing=spacing,
                name=name or "survey",
                camera=catalog.camera(camera)
                if (camera := _camera(entry, part, table.filled("area") or table.filled("along"), intake))
                else None,
                height=None if entry.height is None else quantity(entry.height, "height"),
                height_offset=quantity(entry.height_offset or 0, "height_offset"),
                footprint=footprint(entry.footprint) if entry.footprint else None,
                photo_area=None
                if entry.photo_area is None
                else quantity(entry.photo_area, "photo_area", AREAS, needs_unit=True),
                day=day_of_year(moment) if moment else None,
                on_ice=(on_ice[0], on_ice[1]) if on_ice else None,
                region=read_region(intake.locate(entry.region), intake) if entry.region else None,
                ice=read_raster(intake.locate(entry.ice_mask), intake) if entry.ice_mask else None,
                covariates={Path(file).stem: read_raster(intake.locate(file), intake) for file in entry.covariate},
                patch=entry.patch or part.patch,
                repeat=entry.repeat or part.repeat,
            )
        )
    return strata


def _date(entry: StratumSection, part: CountsPart, path: Path, intake: Intake) -> datetime | None:
    stated = setting_date(entry.date) if entry.date else None
    if stated and part.date and stated.date() != part.date.date():
        intake.findings.append(
            warning(
                "dates-differ",
                f"{path.name}: the table dates the photos {part.date:%Y-%m-%d}, which is used in place of the "
                f"stated {stated:%Y-%m-%d}.",
                path.name,
            )
        )
        return part.date
    return stated or part.date


def _camera(entry: StratumSection, part: CountsPart, measured: bool, intake: Intake) -> str | None:
    if part.camera and not (entry.camera or entry.footprint or entry.photo_area or measured):
        intake.findings.append(
            warning(
                "camera-assumed",
                f"No camera is given, so {part.camera} is assumed, as in the 2012 survey that has this layout.",
                "camera",
            )
        )
    return entry.camera or part.camera
