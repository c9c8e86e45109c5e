"""The ice's drift: a table of beacons, or a stated speed and bearing."""

import re
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..findings import warning
from ..options import TableOptions
from ..survey import KNOT, Beacon, Drift
from .counts import COLUMNS
from .counts.places import row_positions
from .dates import day_of_year
from .intake import Intake
from .projected import PROJECTED, coordinate_system
from .tables.reader import read_table
from .tables.schema import Schema
from .tables.table import Array, Table
from .times import EPOCH, read_times
from .units import LENGTHS, quantity

SPEEDS = {
    **dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), KNOT),
    **{f"{unit}/{day}": LENGTHS[unit] for unit in ("m", "km", "nm", "nmi") for day in ("d", "day")},
    **{"m/s": 86_400.0, "cm/s": 864.0, "km/h": 24_000.0},
}
COMPASS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
_COLUMNS = {
    "beacon": ("beacon id", "buoy", "buoy id", "id", "name", "imei", "platform"),
    **{name: COLUMNS[name] for name in ("time", "date", "lat", "lon", "layer latitude", "layer longitude")},
}


def stated_drift(text: str) -> Drift:
    """Read a speed, the bearing that the ice went towards, and any SE of the speed.

    >>> stated_drift("10nm/day,SSW")
    Drift(speed=18520.0, towards=202.5, se=None, beacons=())
    """
    parts = [part.strip() for part in text.split(",")]
    words = re.sub(r"(?i)(n)orth|(s)outh|(e)ast|(w)est|[-\s°]", r"\1\2\3\4", parts[1]).upper() if len(parts) > 1 else ""
    is_bearing = re.fullmatch(r"\d{1,3}(\.\d+)?°?", parts[1] if len(parts) > 1 else "")
    if len(parts) > 3 or not (words in COMPASS or is_bearing):
        raise InputError(
            f"drift: '{text}' needs to be a speed, the bearing that the ice went towards, and if you wish the speed's "
            "SE, such as 0.4kn,200 or 10nm/day,S,2nm/day."
        )
    speed, *error = (quantity(part, "drift", SPEEDS, needs_unit=True) for part in parts[::2])
    towards = 22.5 * COMPASS.index(words) if words in COMPASS else float(words)
    return Drift(speed=speed, towards=towards, se=error[0] if error else None)


def read_beacons(path: Path, survey: datetime, year: int, options: TableOptions, intake: Intake) -> Drift:
    """Read each beacon's fixes."""
    intake.crs = options.crs and coordinate_system(options.crs)
    known = _COLUMNS | ({name: PROJECTED[name] for name in ("x", "y")} if intake.crs else {})
    table = read_table(
        path, Schema("beacons", "table of beacons", known, (), lenient=("beacon",)), intake, options.columns
    )
    clock = "time" if table.filled("time") else "date"
    table.require("time" if "date" not in table else clock)
    before = len(intake.problems)
    lat, lon = row_positions(table, options.positions, options.longitudes, partial(_look_decimal, table))
    if clock == "time" and not table.filled("date") and not all(map(_has_date, table.cells["time"])):
        raise InputError(f"{table.source}: the fixes need their dates, in the times or in a column of their own.")
    times = read_times(table, clock, survey)[0] + day_of_year(EPOCH, year)
    names = table.labels("beacon", required=table.filled("beacon"))
    # A fix that was sent twice does no harm, but two places at one time are two beacons or a slip.
    fixes = dict(zip(zip(names, times, lat, lon, strict=True), range(len(table)), strict=True))
    kept = np.isin(np.arange(len(table)), list(fixes.values()))
    table.where(kept).refuse_repeats(clock, zip(names[kept], times[kept], strict=True), "beacon's fix at")
    if len(intake.problems) > before:
        intake.stop_on_problems()
    rows = {name: kept & (names == name) for name in dict.fromkeys(names)}
    return Drift(
        beacons=tuple(Beacon(name or table.name, times[own], lat[own], lon[own]) for name, own in rows.items())
    )


def _look_decimal(table: Table, found: dict[str, Array]) -> bool:
    """A beacon seldom crosses a whole degree in a day, so its decimals often stay under .60."""
    is_fine, is_finer = (any((np.round(values, k) != values).any() for values in found.values()) for k in (2, 4))
    if is_fine and not is_finer:  # no log writes minutes to more than two decimals in this way
        text = (
            f"{table.name}: no position has decimals over .60, and they are taken as decimal degrees. If they are "
            "degrees and minutes, the drift is two thirds greater. Set positions to say which."
        )
        table.intake.findings.append(warning("drift-doubtful", text, table.name))
    return is_fine


def _has_date(cell: object) -> bool:
    return getattr(cell, "year", 0) > 1904 or bool(re.search(r"\d\D.*[T\s]\d\d?:\d\d|^\d{5}[.,]|\d{8}|^$", str(cell)))
