"""What was counted: readings, the photos they came from, or totals by transect."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..errors import SurveyError
from .arrays import Floats, Labels, Mask


def _absent() -> Any:
    """Stand in for a column that is left out; it is then filled with NaN or with empty text."""
    return np.empty(0)


def _settle(table: Any, size: int, text: Sequence[str], signed: Sequence[str] = ()) -> None:
    """Turn each column into a read-only array of one length, and refuse impossible values."""
    for column in fields(table):
        given = getattr(table, column.name)
        if isinstance(given, Readings):
            continue
        is_text = column.name in text
        values = np.array(given, dtype=object if is_text else float)
        if values.size == 0:
            values = np.full(size, "" if is_text else np.nan, dtype=values.dtype)
        if values.shape != (size,):
            raise SurveyError(f"'{column.name}' has {values.size} values where {size} are needed.")
        if is_text:
            values = np.array([str(value) for value in values], dtype=object)
        elif np.isinf(values).any() or (column.name not in signed and (values < 0).any()):
            raise SurveyError(f"'{column.name}' holds a negative or infinite value.")
        values.flags.writeable = False
        object.__setattr__(table, column.name, values)


@dataclass(frozen=True, kw_only=True, eq=False)
class Readings:
    """The counts made on each photo, in the order in which the photos were read. NaN is no count.

    Attributes
    ----------
    photo, reader
        The photo's name, and who read it.
    first, second
        That reader's first count, and the second, which replaces it.
    check, agreed
        Another reader's count, and the count that both agreed on.
    checker, order
        Who made that check; and each photo's place in the reading, if that is not the order of the rows.
    """

    photo: Labels
    first: Floats
    reader: Labels = field(default_factory=_absent)
    second: Floats = field(default_factory=_absent)
    check: Floats = field(default_factory=_absent)
    agreed: Floats = field(default_factory=_absent)
    checker: Labels = field(default_factory=_absent)
    order: Floats = field(default_factory=_absent)

    def __post_init__(self) -> None:
        _settle(self, len(self.photo), text=("photo", "reader", "checker"))

    @property
    def count(self) -> Floats:
        """The count that the survey uses."""
        return np.where(np.isnan(self.second), self.first, self.second)

    @property
    def was_read(self) -> Mask:
        """Which photos have a count."""
        return ~np.isnan(self.count)


def pooled_readings(parts: Sequence[Readings]) -> Readings:
    """Put the readings of several strata into one table."""
    if len(parts) == 1:
        return parts[0]
    return Readings(**{f.name: np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Readings)})


@dataclass(frozen=True, kw_only=True, eq=False)
class Photos:
    """One row a photo. A photo that was not read adds to its transect's length, and not to its area.

    Attributes
    ----------
    lat, lon
        The photo's centre in decimal degrees, west negative.
    height
        Metres above the ice, as logged.
    along, across, area
        The footprint in metres and square metres, where it was measured.
    overlap
        Square metres shared with the photo before, where that was measured on the images.
    spacing
        Metres between transects here, where that changes inside the stratum.
    camera, time
        Which of several cameras took the photo; and when, as a day of the year.
    """

    readings: Readings
    transect: Labels
    lat: Floats
    lon: Floats
    height: Floats = field(default_factory=_absent)
    along: Floats = field(default_factory=_absent)
    across: Floats = field(default_factory=_absent)
    area: Floats = field(default_factory=_absent)
    overlap: Floats = field(default_factory=_absent)
    spacing: Floats = field(default_factory=_absent)
    camera: Labels = field(default_factory=_absent)
    time: Floats = field(default_factory=_absent)

    def __post_init__(self) -> None:
        _settle(self, len(self.readings.photo), text=("transect", "camera"), signed=("lat", "lon", "time"))
        if not len(self.lat):
            raise SurveyError("There are no photos.")
        if not ((np.abs(self.lat) <= 90) & (np.abs(self.lon) <= 360)).all():
            raise SurveyError("Every photo needs a latitude and a longitude in degrees.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Transects:
    """One row a transect or a piece of one, photographic or visual.

    Its length is `length` (metres) or the distance between its ends. Its searched area is `area` (square
    metres), or length times `width`, or `photos` times the footprint. Rows of one name may differ in their ends,
    their `segment` or their `observer`, each of whom has a strip of their own. `time` is a day of the year.
    """

    name: Labels
    count: Floats
    start_lat: Floats = field(default_factory=_absent)
    start_lon: Floats = field(default_factory=_absent)
    end_lat: Floats = field(default_factory=_absent)
    end_lon: Floats = field(default_factory=_absent)
    length: Floats = field(default_factory=_absent)
    area: Floats = field(default_factory=_absent)
    width: Floats = field(default_factory=_absent)
    photos: Floats = field(default_factory=_absent)
    height: Floats = field(default_factory=_absent)
    spacing: Floats = field(default_factory=_absent)
    segment: Labels = field(default_factory=_absent)
    observer: Labels = field(default_factory=_absent)
    time: Floats = field(default_factory=_absent)

    def __post_init__(self) -> None:
        ends = ("start_lat", "start_lon", "end_lat", "end_lon")
        _settle(self, len(self.name), text=("name", "segment", "observer"), signed=(*ends, "time"))
        if not len(self.name) or np.isnan(self.count).any():
            raise SurveyError("Every transect needs a count.")
        places = np.nan_to_num([getattr(self, column) for column in (*ends, "length")])
        if len(set(zip(self.name, self.segment, self.observer, *places, strict=True))) < len(self.name):
            raise SurveyError("A transect's name is repeated, with no other ends, length, segment or observer.")

    @property
    def has_positions(self) -> bool:
        """Whether both ends of every transect are known."""
        return bool(np.isfinite(self.start_lat + self.start_lon + self.end_lat + self.end_lon).all())
