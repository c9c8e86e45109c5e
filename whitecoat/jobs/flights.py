"""From one entry of a survey, and its table of counts, to the strata that were flown."""

from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..findings import warning
from ..inputs import catalog
from ..inputs.counts import CountsPart, split_counts
from ..inputs.dates import setting_date
from ..inputs.drift import stated_drift
from ..inputs.intake import Intake
from ..inputs.rasters import read_raster, read_region
from ..inputs.tables.table import Table
from ..inputs.units import AREAS, footprint, number_list, quantity
from ..options import FlightOptions, StratumSection, SurveySection, each
from ..survey import Stratum


@dataclass(frozen=True)
class Flown:
    """A stratum as it was read, before the season's year is known. Times that are `dated` count days since 1970."""

    stratum: Stratum
    entry: StratumSection
    rows: Table
    date: datetime | None
    dated: bool


def inherit(entry: StratumSection, section: SurveySection) -> StratumSection:
    """Give an entry what it leaves out."""
    # A stratum that says how large its photos are must not be overruled by the survey's footprint, and so on.
    rivals = (("camera", "footprint", "photo_area"), ("drift", "beacons"))
    own = [name for names in rivals if any(getattr(entry, name) for name in names) for name in names]
    unset = [
        item.name
        for item in fields(FlightOptions)
        if getattr(entry, item.name) in (None, {}, ()) and item.name not in own
    ]
    factors = {name: {**getattr(section, name), **getattr(entry, name)} for name in ("multiply_by", "divide_by")}
    return replace(entry, **{name: getattr(section, name) for name in unset} | factors)


def read_flights(entry: StratumSection, table: Table, title: str, year: int | None, intake: Intake) -> list[Flown]:
    """Give each stratum in an entry's table. `title` starts their names."""
    spacing = None if entry.spacing in (None, "measured") else quantity(entry.spacing or 0, "spacing", needs_unit=True)
    area = None if entry.stratum_area is None else quantity(entry.stratum_area, "stratum_area", AREAS, needs_unit=True)
    stated = setting_date(entry.date, year) if entry.date else None
    shared, parts = _settings(entry, intake), list(split_counts(table, entry, spacing, stated, year))
    if area and len({(part.patch, part.ground) for part in parts}) > 1:
        raise InputError(
            f"stratum_area: {table.source} has several strata. Give each its area in a stratum_area column."
        )
    if entry.spacing is None and not table.filled("spacing") and not all(area or part.area for part in parts):
        intake.problems.append("spacing: the distance between transects is needed, such as 3nm, or 'measured'.")
    if entry.spacing == "measured" and all(area or part.area for part in parts):
        text = "A measured spacing has no effect beside a stratum's area: the lines are taken as a random sample."
        intake.findings.append(warning("setting-unused", text, "spacing"))
    flown = []
    for part in parts:
        camera = _camera(entry, part, intake)
        if area and part.area and abs(part.area / area - 1) > 1e-3:
            text = f"{part.rows.name} gives the stratum's area, which is used in place of the setting stratum_area."
            intake.findings.append(warning("setting-unused", text, "stratum_area"))
        stratum = Stratum(
            counts=part.counts,
            spacing=spacing,
            name=" ".join(filter(None, (title, part.stratum))) or "survey",
            camera=catalog.camera(camera) if camera else None,
            patch=entry.patch or part.patch,
            repeat=entry.repeat or part.repeat,
            ground=entry.stratum or part.ground,
            area=part.area or area,
            **shared,
        )
        if not camera:
            table.ledger.read.discard("height")
            table.set_aside("as there is no camera to turn heights into areas", "height")
        flown.append(Flown(stratum, entry, part.rows, _date(stated, part, intake), part.dated))
    return flown


def _settings(entry: StratumSection, intake: Intake) -> dict[str, Any]:
    if entry.drift and entry.beacons:
        raise InputError("survey: give either 'drift' or 'beacons', and not both.")
    return {
        "height": None if entry.height is None else quantity(entry.height, "height"),
        "height_offset": quantity(entry.height_offset or 0, "height_offset"),
        "footprint": footprint(entry.footprint) if entry.footprint else None,
        "photo_area": None
        if entry.photo_area is None
        else quantity(entry.photo_area, "photo_area", AREAS, needs_unit=True),
        "on_ice": number_list(entry.on_ice, "on_ice", 2) if entry.on_ice else None,
        "region": read_region(intake.locate(entry.region), intake) if entry.region else None,
        "ice": read_raster(intake.locate(entry.ice_mask), intake) if entry.ice_mask else None,
        "covariates": {name: read_raster(file, intake) for name, file in _covariates(entry, intake).items()},
        "drift": stated_drift(str(entry.drift)) if entry.drift else None,
        "reader_slope": _with_se(entry.reader_slope, "reader_slope") if entry.reader_slope else None,
        "factors": _factors(entry),
    }


def _with_se(text: Any, setting: str) -> tuple[float, float]:
    if str(text).count(",") != 1:
        raise InputError(
            f"{setting}: '{text}' needs to be a value and its SE, with decimal points, such as 1.018,0.003."
        )
    value, se = number_list(text, setting, 2)
    if not 0 <= se < value:
        raise InputError(f"{setting}: in '{text}' the value must be above 0, and its SE from 0 to less than the value.")
    return value, se


def _factors(entry: StratumSection) -> dict[str, tuple[float, float]]:
    if both := entry.multiply_by.keys() & entry.divide_by.keys():
        raise InputError(f"survey: '{min(both)}' is in both multiply_by and divide_by. Keep one.")
    divisors = {name: _with_se(text, f"divide_by.{name}") for name, text in entry.divide_by.items()}
    return {name: _with_se(text, f"multiply_by.{name}") for name, text in entry.multiply_by.items()} | {
        name: (1 / value, se / value**2) for name, (value, se) in divisors.items()
    }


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


def spelt_alike(flown: list[Flown]) -> list[Flown]:
    """Let labels that differ only in case or in spaces be one, across tables and entries as within a table."""
    for label in ("patch", "repeat", "ground"):
        first: dict[str, str] = {}
        texts = [getattr(part.stratum, label) for part in flown]
        changes: list[Any] = [{label: first.setdefault("".join(text.casefold().split()), text)} for text in texts]
        flown = [
            replace(part, stratum=replace(part.stratum, **change)) for part, change in zip(flown, changes, strict=True)
        ]
    return flown
