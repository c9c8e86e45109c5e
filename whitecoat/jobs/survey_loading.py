"""From a survey's files and settings to values that are ready to compute on."""

from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..failures import about
from ..findings import adopted, warning
from ..inputs import catalog
from ..inputs.counts import CountsPart, read_counts_table, split_counts
from ..inputs.dates import SEASON_DAYS, day_of_year, mid_year, setting_date
from ..inputs.intake import Intake
from ..inputs.overlays import with_footprints, with_rereads
from ..inputs.rasters import read_raster, read_region
from ..inputs.staging import read_staging
from ..inputs.tables.table import Table
from ..inputs.units import AREAS, footprint, number_list, quantity, whole_numbers
from ..options import CountOptions, FlightOptions, StratumSection, SurveySection, each
from ..results import read_results
from ..survey import Methods, Photos, Staging, Stratum, SurveyResult, estimate_production
from .applicability import applicable, given_settings, idle, warn_of
from .survey_suspects import question_survey


@dataclass(frozen=True)
class LoadedSurvey:
    """A survey's inputs. `tables` are the rows that each stratum came from."""

    species: str
    year: int | None
    strata: tuple[Stratum, ...]
    tables: tuple[Table, ...]
    staging: Staging | None
    methods: Methods

    @property
    def label(self) -> str:
        """The tables of counts, for an error."""
        return ", ".join(dict.fromkeys(table.source for table in self.tables))

    @property
    def name(self) -> str:
        """The tables of counts, for a finding."""
        return ", ".join(dict.fromkeys(table.name for table in self.tables))

    def question(self, intake: Intake) -> None:
        """Record each value that is hard to believe."""
        with about(self.label):
            intake.findings += question_survey(
                self.strata, self.tables, self.staging, self.methods, self.species, intake
            )

    def estimate(self) -> SurveyResult:
        with about(self.label):
            result = estimate_production(self.strata, self.staging, self.methods)
        return replace(
            result, species=self.species, year=self.year, findings=tuple(adopted(result.findings, self.name))
        )


@dataclass(frozen=True)
class _Flown:
    """A stratum as it was read, before the season's year is known."""

    stratum: Stratum
    rows: Table
    date: datetime | None


def load_survey(
    given: SurveySection, intake: Intake, table: Table | None = None, reviewed: bool = False
) -> LoadedSurvey:
    """Read what can be read of a survey, recording each problem on the way.

    `table` is the table of counts, if that has been read already. The survey may be `reviewed` for its readers too.
    """
    if bool(given.counts) == bool(given.strata):
        raise InputError("survey: give either 'counts' or a list of 'strata'.")
    if given.staging and given.on_ice:
        raise InputError("survey: give either 'staging' or 'on_ice', and not both.")
    facts = {"reviewed": reviewed, "method": given.method}
    section = applicable("survey", given, intake, **facts)
    entries = [applicable("survey", entry, intake, **facts) for entry in section.strata]
    flight = [item.name for item in fields(FlightOptions) if item.name not in ("columns", "date")]
    given_by_all = set(given_settings(section)).intersection(*map(given_settings, entries))
    overruled = [name for name in flight if name in given_by_all]
    warn_of(dict.fromkeys(overruled if entries else (), "a stratum that does not give its own"), intake)
    flown: list[_Flown] = []
    for entry in entries or [StratumSection(counts=str(section.counts))]:
        with intake.carrying_on(), about(intake.locate(entry.counts)):
            flown += _read_strata(_inherit(entry, section), section, len(entries) > 1, table, intake)
    if len(flown) > 1 and section.region:
        raise InputError(
            "survey: each stratum needs a region of its own, or the one region would be counted several times."
        )
    dates = [setting_date(section.date, section.year)] if section.date else []
    dates += [part.date for part in flown if part.date]
    year = _year(dates, section.year)
    strata = [replace(part.stratum, day=day_of_year(part.date, year) if part.date else None) for part in flown]
    staging = None
    if section.staging:
        with intake.carrying_on(), about(intake.locate(section.staging)):
            if not dates or not year:
                raise InputError("date: staging needs the date of the photos, such as 2012-03-28.")
            stages = catalog.stages(section.species, section.stage_days, section.stage_shape)
            path = intake.locate(section.staging)
            staging = read_staging(path, section.species, stages, dates[0], year, section.columns, intake)
    with intake.carrying_on():
        strata = _with_overlays(strata, section, intake)
    tables = tuple(part.rows for part in flown)
    for settings in (section, *entries):
        intake.expect_columns(settings.columns)
    if not intake.problems:
        facts |= _facts(strata, tables)
        for settings in (section, *entries):
            warn_of(idle("survey", settings, **facts), intake)
    methods = methods_from(section, intake, _borrowed_spread(section, intake))
    return LoadedSurvey(section.species, year, tuple(strata), tables, staging, methods)


def _facts(strata: list[Stratum], tables: tuple[Table, ...]) -> dict[str, bool]:
    """Give what the table of applicability asks about a survey."""
    photos = [stratum.counts for stratum in strata if isinstance(stratum.counts, Photos)]
    read = {name for table in tables for name in table.ledger.read if table.filled(name)}
    return {
        "has_photos": bool(photos),
        "has_checks": any((part.readings.agreed >= 0).any() or (part.readings.check >= 0).any() for part in photos),
        "has_camera": any(stratum.camera for stratum in strata),
        "has_height": any(stratum.height for stratum in strata) or "height" in read,
        "has_heights": "height" in read,
        "has_positions": bool(read & {"lat", "lon", "start_lat", "start_lon"}),
        "sized_by_photo": bool(photos)
        or any(not ((s.counts.area > 0) | (getattr(s.counts, "width", 0) > 0)).all() for s in strata),
        "lacks_spacing": any(not (stratum.counts.spacing > 0).all() for stratum in strata),
        "needs_staging": any(not stratum.on_ice for stratum in strata),
    }


def _year(dates: list[datetime], stated: int | None) -> int | None:
    """Give the year of the season, which is the later one if it runs across New Year."""
    years = {moment.year for moment in dates}
    one_season = not dates or max(dates) - min(dates) < timedelta(days=SEASON_DAYS)
    if (len(years) > 1 and not one_season) or (years and stated not in (None, *years)):
        listed = ", ".join(map(str, sorted(years | ({stated} if stated else set()))))
        raise InputError(f"survey: its dates and year disagree: {listed}.")
    return stated or max(years, default=None)


def methods_from(
    options: CountOptions, intake: Intake, borrowed_spread: tuple[float, float, float] | None = None
) -> Methods:
    """Give the methods that the settings describe."""
    shared = {item.name: getattr(options, item.name) for item in fields(Methods) if hasattr(options, item.name)}
    radius = None if options.earth_radius is None else quantity(options.earth_radius, "earth_radius")
    with about("survey"):
        if "basis" in shared:
            shared["basis"] = tuple(sorted(set(whole_numbers(shared["basis"], "basis", intake))))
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
    fits = [fit for fit in other.births if fit.day_noise is None]  # only a smooth curve has that
    if len(fits) != 1 or other.methods.borrowed_spread or other.species != section.species:
        raise InputError(
            f"{section.births_from}: to lend its spread, a survey must be of {section.species} seals and "
            "have one fitted birth curve."
        )
    return fits[0].sd_days.estimate, fits[0].sd_days.se, max(fits[0].chi2 / max(fits[0].df, 1), 1.0)


def _with_overlays(strata: list[Stratum], section: SurveySection, intake: Intake) -> list[Stratum]:
    photos = {index: stratum.counts for index, stratum in enumerate(strata) if isinstance(stratum.counts, Photos)}
    parts = list(photos.values())
    if section.rereads and parts:
        merged = with_rereads(
            [part.readings for part in parts], intake.locate(section.rereads), section.columns, intake
        )
        parts = [replace(part, readings=readings) for part, readings in zip(parts, merged, strict=True)]
    if section.footprints and parts:
        parts = with_footprints(parts, intake.locate(section.footprints), section.columns, intake)
    photos = dict(zip(photos, parts, strict=True))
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
    entry: StratumSection, section: SurveySection, one_of_many: bool, table: Table | None, intake: Intake
) -> list[_Flown]:
    path = intake.locate(entry.counts)
    spacing = None if entry.spacing in (None, "measured") else quantity(entry.spacing or 0, "spacing", needs_unit=True)
    table = read_counts_table(path, section.species, entry, intake) if table is None else table
    if entry.spacing is None and not table.filled("spacing"):
        intake.problems.append("spacing: the distance between transects is needed, such as 3nm, or 'measured'.")
    stated = setting_date(entry.date, section.year) if entry.date else None
    on_ice = number_list(entry.on_ice, "on_ice", 2) if entry.on_ice else None
    shared: dict[str, Any] = {
        "spacing": spacing,
        "height": None if entry.height is None else quantity(entry.height, "height"),
        "height_offset": quantity(entry.height_offset or 0, "height_offset"),
        "footprint": footprint(entry.footprint) if entry.footprint else None,
        "photo_area": None
        if entry.photo_area is None
        else quantity(entry.photo_area, "photo_area", AREAS, needs_unit=True),
        "on_ice": on_ice,
        "region": read_region(intake.locate(entry.region), intake) if entry.region else None,
        "ice": read_raster(intake.locate(entry.ice_mask), intake) if entry.ice_mask else None,
        "covariates": {name: read_raster(file, intake) for name, file in _covariates(entry, intake).items()},
    }
    flown = []
    for part in split_counts(table, entry, spacing, stated or mid_year(section.year)):
        name = " ".join(filter(None, (entry.name or (path.stem if one_of_many else ""), part.stratum)))
        camera = _camera(entry, part, intake)
        stratum = Stratum(
            counts=part.counts,
            name=name or "survey",
            camera=catalog.camera(camera) if camera else None,
            patch=entry.patch or part.patch,
            repeat=entry.repeat or part.repeat,
            **shared,
        )
        if not camera:
            table.ledger.read.discard("height")
            table.set_aside("as there is no camera to turn heights into areas", "height")
        flown.append(_Flown(stratum, part.rows, _date(stated, part, intake)))
    return flown


def _covariates(entry: StratumSection, intake: Intake) -> dict[str, Path]:
    """Name each covariate by its file, with as much of the folder as tells it from the others."""
    given = [intake.locate(file) for file in each(entry.covariate)]
    paths = list({path.resolve(): path for path in given}.values())
    if len(paths) < len(given):
        text = "The same raster is given twice as a covariate, and is used once."
        intake.findings.append(warning("setting-unused", text, "covariate"))
    for depth in range(max((len(path.parts) for path in paths), default=0)):
        names = [
            "/".join([*path.parts[-1 - depth : -1], path.name.rpartition("#")[2] if "#" in path.name else path.stem])
            for path in paths
        ]
        if len(set(names)) == len(names):
            return dict(zip(names, paths, strict=True))
    return {str(path): path for path in paths}


def _date(stated: datetime | None, part: CountsPart, intake: Intake) -> datetime | None:
    if stated and part.date and stated.date() != part.date.date():
        text = (
            f"{part.rows.name}: the table dates the photos {part.date:%Y-%m-%d}, which is used in place of the "
            f"stated {stated:%Y-%m-%d}."
        )
        intake.findings.append(warning("dates-differ", text, part.rows.place(0, "date")))
        return part.date
    return stated or part.date


def _camera(entry: StratumSection, part: CountsPart, intake: Intake) -> Any:
    measured = part.rows.filled("area") or part.rows.filled("along")
    if part.camera and not (entry.camera or entry.footprint or entry.photo_area or measured):
        text = f"No camera is given, so {part.camera} is assumed, as in the 2012 survey that has this layout."
        intake.findings.append(warning("camera-assumed", text, "camera"))
    return entry.camera or part.camera
