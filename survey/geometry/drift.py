"""Moving a stratum's lines with the ice, to where they lay at one moment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats, listing
from ..values.design import Stratum
from ..values.drift import Beacon, Drift
from .earth import Plane
from .layout import Layout
from .lines import Lines, band_widths

ASSUMED_CV = 0.25  # of a drift that one beacon or one stated figure gives
NEAR = 20_000.0  # beacons within about this of the lines count alike, and others by the inverse square of distance
BEYOND_FIXES = 0.125  # days for which a beacon's track is carried on past its ends


@dataclass(frozen=True)
class Followed:
    """A beacon that spans the flights: its track as x + iy, its distance from the lines, and its weight."""

    beacon: Beacon
    track: Floats
    distance: float
    weight: float

    def at(self, times: Floats) -> Floats:
        """Give the position at some times, straight between fixes and on past the last."""
        fixes = self.beacon.time
        leg = np.clip(np.searchsorted(fixes, times) - 1, 0, len(fixes) - 2)
        return self.track[leg] + (times - fixes[leg]) * (np.diff(self.track) / np.diff(fixes))[leg]


@dataclass(frozen=True)
class Motion:
    """The drift of one patch from `first` to `last`, as x + iy. `velocity` is its mean, in metres a day."""

    first: float
    last: float
    velocity: complex
    se: float
    followed: tuple[Followed, ...] = ()
    passed: tuple[str, ...] = ()  # beacons that do not span the flights

    @property
    def moment(self) -> float:
        """The time to which everything is moved."""
        return (self.first + self.last) / 2

    def shifts(self, times: Floats) -> Floats:
        """Give the way from where ice was at some times to where it was at the moment."""
        if not self.followed:
            return self.velocity * (self.moment - times)
        return np.sum([one.weight * (one.at(np.array([self.moment])) - one.at(times)) for one in self.followed], axis=0)


def row_times(stratum: Stratum) -> Floats:
    """Give when each row was flown, by its own time or else by the stratum's day."""
    times = stratum.counts.time
    return times if np.isfinite(times).all() else np.full(len(times), np.nan if stratum.day is None else stratum.day)


def motions(strata: Sequence[Stratum], layouts: Sequence[Layout]) -> list[Motion | None]:
    """Give each stratum's drift, or None if it has none or cannot be moved. A patch is moved to one moment."""
    movable = [
        bool(stratum.drift and layout.plane and np.isfinite(row_times(stratum)).all())
        for stratum, layout in zip(strata, layouts, strict=True)
    ]
    found: list[Motion | None] = []
    for stratum, can_move in zip(strata, movable, strict=True):
        peers = [k for k, other in enumerate(strata) if movable[k] and other.patch == stratum.patch]
        if not (can_move and stratum.drift):
            found.append(None)
            continue
        times = np.concatenate([row_times(strata[k]) for k in peers])
        lat, lon = np.array([(plane.lat, plane.lon) for k in peers if (plane := layouts[k].plane)]).T
        found.append(_motion(stratum.drift, float(times.min()), float(times.max()), Plane(lat, lon)))
    return found


def _motion(drift: Drift, first: float, last: float, plane: Plane) -> Motion:
    if not drift.beacons:
        velocity = drift.speed * np.exp(1j * np.radians(90 - drift.towards))
        return Motion(first, last, velocity, ASSUMED_CV * drift.speed if drift.se is None else drift.se)
    spanning = [
        beacon
        for beacon in drift.beacons
        if len(beacon.time) > 1 and beacon.time[0] - BEYOND_FIXES <= first and last <= beacon.time[-1] + BEYOND_FIXES
    ]
    if not spanning:
        raise SurveyError(
            f"The fixes of no beacon ({listing(beacon.name for beacon in drift.beacons)}) span the flights. Check the "
            "dates, and that photos and beacons keep one clock."
        )
    span = np.array([first, max(last, first + 1e-3)])
    followed = [_followed(beacon, float(span.mean()), plane) for beacon in spanning]
    weights = np.array([one.weight for one in followed]) / sum(one.weight for one in followed)
    velocities = np.array([np.diff(one.at(span))[0] for one in followed]) / np.ptp(span)
    velocity, beacons = complex(weights @ velocities), 1 / (weights @ weights)
    # The assumed error counts as one more beacon's scatter, so that two that happen to agree do not seem exact.
    scatter = (ASSUMED_CV * abs(velocity)) ** 2 / beacons + weights @ np.abs(velocities - velocity) ** 2 / 2
    return Motion(
        first,
        last,
        velocity,
        float(np.sqrt(scatter / beacons)) if drift.se is None else drift.se,
        tuple(replace(one, weight=float(weight)) for one, weight in zip(followed, weights, strict=True)),
        tuple(beacon.name for beacon in drift.beacons if beacon not in spanning),
    )


def _followed(beacon: Beacon, moment: float, plane: Plane) -> Followed:
    nearest = [int(np.abs(beacon.time - moment).argmin())]
    lat, lon = beacon.lat[nearest], beacon.lon[nearest]
    distance = float(np.abs(plane.project(lat, lon))[0])
    return Followed(beacon, Plane(lat, lon).project(beacon.lat, beacon.lon), distance, 1 / (distance**2 + NEAR**2))


def moved(layout: Layout, shifts: Floats) -> Layout:
    """Shift each row of the counts. A line's band grows or shrinks by as much as its neighbours move from it."""
    by_strip = _mean(shifts, layout.strip)
    ends = layout.ends + by_strip[:, None]
    tracks = tuple(replace(track, points=track.points + shifts[track.rows] / track.axis) for track in layout.tracks)
    if tracks:
        ends = layout.ends + shifts[np.array([track.rows[[0, -1]] for track in tracks])]
    stretched = np.abs(np.diff(ends)[:, 0]) - np.abs(np.diff(layout.ends)[:, 0])
    lines = _moved_lines(layout.lines, (_mean(by_strip, layout.lines.of) / layout.normal).real)
    return replace(layout, ends=ends, tracks=tracks, length=np.maximum(layout.length + stretched, 1), lines=lines)


def _mean(values: Floats, group: Floats) -> Floats:
    return (np.bincount(group, values.real) + 1j * np.bincount(group, values.imag)) / np.bincount(group)


def _moved_lines(lines: Lines, shift: Floats) -> Lines:
    """Lines may pass each other, as when those between were flown on the way back."""
    designed = np.append(0, np.cumsum(lines.steps)) + shift
    order = np.lexsort((designed, np.append(0, np.cumsum(lines.parted))))
    steps = np.diff(designed[order])
    before = band_widths(lines.steps, lines.parted, lines.spacing)[order]
    spacing = lines.spacing[order] + band_widths(steps, lines.parted, lines.spacing[order]) - before
    return Lines(np.argsort(order)[lines.of], (lines.position + shift)[order], steps, lines.parted, spacing.clip(1))
