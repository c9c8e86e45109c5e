"""From a table of counts to the photos or transects of each stratum."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...findings import note, warning
from ...options import FlightOptions
from ...survey import Photos, Transects
from ..dates import column_dates, mid_year
from ..tables.table import Array, Table
from ..times import EPOCH, has_clock, read_times
from ..units import AREAS
from .measures import read_measure
from .photos import read_photos
from .table import is_photo_table, is_west_ice
from .transects import read_transects

WEST_ICE_CAMERA = "ultracam-xp"


@dataclass(frozen=True)
class CountsPart:
    """The rows of a table that make one stratum, with what the table says about them.

    `stratum` joins the labels of its patch, repeat and `ground`. Times that are `dated` count days since 1970.
    """

    counts: Photos | Transects
    rows: Table
    stratum: str = ""
    patch: str = ""
    repeat: str = ""
    date: datetime | None = None
    camera: str | None = None
    ground: str = ""
    area: float | None = None
    dated: bool = False


def split_counts(
    table: Table, options: FlightOptions, spacing: float | None, stated: datetime | None, year: int | None
) -> Iterator[CountsPart]:
    """Give the counts of each stratum in a table. Rows with a problem are recorded and left out."""
    table.require("transect")
    patch, stratum = (table.labels(name, required=table.filled(name)) for name in ("patch", "stratum"))
    repeat = table.labels("repeat")
    if table.filled("repeat"):
        unsaid = (repeat == "") & np.isin(patch, list(set(patch[repeat != ""])))
        table.refuse(
            "repeat", unsaid, "the cell is empty, though the patch has repeats. Name the flight that the row is of."
        )
    keys = list(zip(patch, repeat, stratum, strict=True))
    for key in dict.fromkeys(keys):
        part = table.where(np.array([other == key for other in keys]))
        date = _date(part, stated or mid_year(year))
        times, dated = _times(part, date or stated, needed=bool(options.drift or options.beacons))
        if dated and not (date or stated):
            date = EPOCH + timedelta(days=float(np.median(times)))
        counts, rows = (
            read_photos(part, options, spacing, times)
            if is_photo_table(table)
            else (read_transects(part, options, spacing, times), part)
        )
        yield CountsPart(
            counts,
            rows,
            stratum=" ".join(filter(None, key)),
            patch=key[0],
            repeat=key[1],
            date=date,
            camera=WEST_ICE_CAMERA if is_west_ice(table) else None,
            ground=key[2],
            area=_stratum_area(part),
            dated=dated,
        )


def _date(table: Table, near: datetime | None) -> datetime | None:
    moments = sorted(filter(None, column_dates(table, "date", near))) if table.filled("date") else []
    if moments and moments[0].date() != moments[-1].date():
        table.intake.findings.append(
            warning(
                "dates-differ",
                f"{table.name}: the photos of one stratum run from {moments[0]:%Y-%m-%d} to "
                f"{moments[-1]:%Y-%m-%d}, and the "
                "middle date is used. A stratum column would give each day its own birth correction.",
                table.name,
            )
        )
    return moments[len(moments) // 2] if moments else None


def _stratum_area(table: Table) -> float | None:
    areas = read_measure(table, "stratum_area", 1e5, AREAS, required=False)
    if not np.isfinite(areas).any():
        return None
    first = float(areas[np.isfinite(areas)][0])
    table.refuse(
        "stratum_area", np.abs(areas - first) > 1e-6 * first, "{} is not the area that the stratum's other rows give."
    )
    return first


def _times(table: Table, near: datetime | None, needed: bool) -> tuple[Array, bool]:
    """Give each row's time, and whether it has a date. Times that no drift needs may be unreadable."""
    names = [name for name in ("time", "start_time", "end_time") if table.filled(name)]
    names = ["time"] if "time" in names else names or ["date"] * (table.filled("date") and has_clock(table, "date"))
    problems = table.intake.problems
    before, read = len(problems), [read_times(table, name, near) for name in names]
    if not read or len(problems) > before:
        if read and not needed:
            text = f"{problems[before].removeprefix(table.source + ', ')} So the times of {table.name} are not used."
            table.intake.findings.append(note("times-unread", text, table.name))
            del problems[before:]
        return np.full(len(table), np.nan), False
    start, end = read[0][0], read[-1][0]
    return (start + end + (end < start - 0.5)) / 2, read[0][1]
