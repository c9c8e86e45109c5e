"""From a survey's files and settings to values that are ready to compute on."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ..errors import InputError
from ..failures import about
from ..findings import Finding, adopted, warning
from ..inputs import catalog
from ..inputs.counts import choose_transects, left_out, read_counts_table
from ..inputs.dates import day_of_year, setting_date
from ..inputs.drift import read_beacons
from ..inputs.intake import Intake
from ..inputs.overlays import with_footprints, with_rereads
from ..inputs.species import Species
from ..inputs.staging import OlderPups, read_staging
from ..inputs.tables.table import Table
from ..inputs.times import EPOCH
from ..inputs.units import number_list, quantity, whole_numbers
from ..options import CountOptions, FlightOptions, StratumSection, SurveySection
from ..results import read_results
from ..survey import Methods, Photos, Staging, Stratum, SurveyResult, estimate_production
from .applicability import applicable, given_settings, idle, warn_of
from .counted_once import is_counted_once, question_settings
from .flights import Flown, inherit, read_flights, spelt_alike
from .survey_suspects import question_survey

FEW = 0.02  # of the pups


@dataclass(frozen=True)
class LoadedSurvey:
    """A survey's inputs. `tables` are the rows that each stratum came from."""

    species: Species
    year: int | None
    strata: tuple[Stratum, ...]
    tables: tuple[Table, ...]
    staging: Staging | None
    methods: Methods
    older: OlderPups | None = None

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

    def own(self, findings: Iterable[Any]) -> list[Finding]:
        """Take over the findings on this survey, but for a question that its tables have answered."""
        answered = ("photos-overlap",) if is_counted_once(self.tables) else ()
        return [found for found in adopted(findings, self.name) if found.code not in answered]

    def estimate(self) -> SurveyResult:
        with about(self.label):
            result = estimate_production(self.strata, self.staging, self.methods)
        findings = (*self.own(result.findings), *_older_on_ice(self.older, result))
        return replace(result, species=self.species.name, year=self.year, findings=findings)


def _older_on_ice(older: OlderPups | None, result: SurveyResult) -> Iterator[Finding]:
    """The birth curve takes every pup past the last stage to have left, and the photos may show otherwise."""
    for fit in (fit for fit in result.births if fit.used and older):
        born = float(np.interp(fit.day, [point.day for point in fit.curve], [point.born for point in fit.curve]))
        if older and older.share > FEW / 2 and (gone := 1 - fit.on_ice.estimate / born) > FEW:
            yield warning(
                "older-pups-on-ice",
                f"{older.place}: {older.classes} pups were {older.share:.0%} of those staged, yet the birth curve "
                f"takes pups of that age as gone from the ice, {gone:.0%} of those born by the day of the photos. If "
                "they were all there and were counted, the estimate is "
                f"{result.pup_production.estimate * (1 - gone):,.0f} and not {result.pup_production.estimate:,.0f}. A "
                "species file can make them a stage.",
                older.place,
            )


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
    flight = [
        item.name for item in fields(FlightOptions) if item.name not in ("columns", "date", "multiply_by", "divide_by")
    ]
    given_by_all = set(given_settings(section)).intersection(*map(given_settings, entries))
    overruled = [name for name in flight if name in given_by_all]
    warn_of(dict.fromkeys(overruled if entries else (), "a stratum that does not give its own"), intake)
    species = catalog.species(section.species, intake)
    flown = _read_entries(entries or [StratumSection(counts=str(section.counts))], section, species, table, intake)
    dates = [setting_date(section.date, section.year)] if section.date else []
    dates += [part.date for part in flown if part.date]
    year = _year(dates, section.year, species)
    if outside := [moment for moment in dates if not species.in_season(moment)]:
        text = f"The photos of {outside[0]:%Y-%m-%d} are outside the season of {species.name} seals."
        intake.findings.append(warning("out-of-season", text, "date"))
    strata = _on_the_calendar(flown, year, intake)
    staging, older = None, None
    if section.staging:
        with intake.carrying_on(), about(intake.locate(section.staging)):
            if not dates or not year:
                raise InputError("date: staging needs the date of the photos, such as 2012-03-28.")
            staging, older = read_staging(intake.locate(section.staging), species, dates[0], year, section, intake)
    with intake.carrying_on():
        strata = _with_overlays(strata, section, intake)
    tables = tuple(part.rows for part in flown)
    intake.findings += question_settings(tables, section) if tables else []
    for settings in (section, *entries):
        intake.expect_columns(settings.columns)
    if not intake.problems:
        facts |= _facts(strata, tables) | {"uses_crs": "crs" in intake.accounted}
        for settings in (section, *entries):
            warn_of(idle("survey", settings, **facts), intake)
    methods = methods_from(section, intake, _borrowed_spread(section, species, intake))
    return LoadedSurvey(species, year, tuple(strata), tables, staging, methods, older)


def _read_entries(
    given: list[StratumSection], section: SurveySection, species: Species, table: Table | None, intake: Intake
) -> list[Flown]:
    entries, named = [inherit(entry, section) for entry in given], Counter(entry.name for entry in given)
    flown: list[Flown] = []
    chosen: dict[str, tuple[Table, list[Table]]] = {}
    for number, entry in enumerate(entries, 1):
        with intake.carrying_on(), about(path := intake.locate(entry.counts)):
            whole = read_counts_table(path, species, entry, intake) if table is None else table
            rows = choose_transects(whole, entry.transects) if entry.transects else whole
            chosen.setdefault(whole.source, (whole, []))[1].append(rows)
            title = entry.name or (path.stem if len(entries) > 1 else "")
            if entry.name and named[entry.name] > 1:  # one stratum, flown more than once
                title, entry = (
                    f"{entry.name} {entry.repeat}".strip(),
                    replace(entry, stratum=entry.stratum or entry.name),
                )
            elif not entry.name and sum(other.counts == entry.counts for other in entries) > 1:
                title += f" {number}"
            flown += read_flights(entry, rows, title, section.year, intake)
    if not intake.problems:
        intake.findings += [found for whole, parts in chosen.values() for found in left_out(whole, parts)]
    flights = {part.stratum.repeat for part in flown if part.stratum.patch == flown[0].stratum.patch}
    if len(flown) > len(flights) and section.region:
        raise InputError(
            "survey: each stratum needs a region of its own, or the one region would be counted several times."
        )
    if section.stratum_area and len({(part.stratum.patch, part.stratum.ground) for part in flown}) > 1:
        raise InputError("survey: each stratum needs a stratum_area of its own, or the one would count several times.")
    return spelt_alike(flown)


def _on_the_calendar(flown: list[Flown], year: int | None, intake: Intake) -> list[Stratum]:
    """Count each stratum's day and times from the season's New Year, and give it its beacons."""
    strata = []
    for part in flown:
        counts, entry, drift = part.stratum.counts, part.entry, part.stratum.drift
        if part.dated and year:
            counts = replace(counts, time=counts.time + day_of_year(EPOCH, year))
        if entry.beacons:
            with intake.carrying_on(), about(path := intake.locate(entry.beacons)):
                if not (part.date and year):
                    raise InputError("date: beacons need the date of the photos, such as 2012-03-28.")
                drift = read_beacons(path, part.date, year, entry, intake)
        day = day_of_year(part.date, year) if part.date else None
        strata.append(replace(part.stratum, counts=counts, day=day, drift=drift))
    return strata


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
        "has_positions": any(stratum.drift and stratum.drift.beacons for stratum in strata)
        or bool(read & {"lat", "lon", "start_lat", "start_lon", "west", "south"}),
        "is_placed": any(isinstance(s.counts, Photos) or s.counts.has_positions for s in strata),
        "has_repeats": len({(s.patch, s.repeat) for s in strata}) > len({s.patch for s in strata}),
        "sized_by_photo": bool(photos)
        or any(not ((s.counts.area > 0) | (getattr(s.counts, "width", 0) > 0)).all() for s in strata),
        "lacks_spacing": any(not (stratum.counts.spacing > 0).all() for stratum in strata),
        "needs_staging": any(not stratum.on_ice for stratum in strata),
    }


def _year(dates: list[datetime], stated: int | None, species: Species) -> int | None:
    """Give the year of the season, which is the later one if it runs across New Year."""
    years = {moment.year for moment in dates}
    one_season = not dates or max(dates) - min(dates) < timedelta(days=species.season_days)
    if (len(years) > 1 and not one_season) or (years and stated not in (None, *years)):
        listed = ", ".join(map(str, sorted(years | ({stated} if stated else set()))))
        raise InputError(f"survey: its dates and year disagree: {listed}.")
    return stated or max(years, default=None)


def methods_from(
    options: CountOptions, intake: Intake, borrowed_spread: tuple[float, float, float] | None = None
) -> Methods:
    """Give the methods that the settings describe."""
    shared = {
        item.name: getattr(options, item.name)
        for item in fields(Methods)
        if getattr(options, item.name, None) is not None
    }
    radius = None if options.earth_radius is None else quantity(options.earth_radius, "earth_radius")
    with about("survey"):
        if "basis" in shared:
            shared["basis"] = tuple(sorted(set(whole_numbers(shared["basis"], "basis", intake))))
        preset = Methods(borrowed_spread=borrowed_spread).with_preset(shared.get("preset", "published"))
        return replace(preset, **shared | {"earth_radius": radius})


def _borrowed_spread(section: SurveySection, species: Species, intake: Intake) -> tuple[float, float, float] | None:
    if section.birth_sd and section.births_from:
        raise InputError("survey: give either 'birth_sd' or 'births_from', and not both.")
    if section.birth_sd:
        sd, se = number_list(section.birth_sd, "birth_sd", 2)
        return sd, se, 1.0
    if not section.births_from:
        return None
    other = read_results(intake.locate(section.births_from), intake)._survey(section.births_from)
    fits = [fit for fit in other.births if fit.day_noise is None]  # only a smooth curve has that
    if len(fits) != 1 or other.methods.borrowed_spread or other.species != species.name:
        raise InputError(
            f"{section.births_from}: to lend its spread, a survey must be of {species.name} seals and "
            f"have one normal curve with a spread of its own. This is of {other.species} seals, and has "
            f"{0 if other.methods.borrowed_spread else len(fits)}. Give the spread outright with birth_sd."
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
