"""The photos of one transect: their order, the gaps between them, and how much of the line each stands for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..values.arrays import Floats, Indices, Labels, Mask
from .earth import main_axis

GAP_STEPS = 3.0  # more usual steps than this between two photos means that the camera was off
RUN = 4  # this many like steps in a row are a rhythm, and not gaps
LIKE_STEPS = 1.3
OTHER_RHYTHM = 1.45  # more than a change of ground speed gives


@dataclass(frozen=True)
class Track:
    """The photos of one transect in flying order, with x along its line and y off it.

    `cameras` is the number of frames abreast. With `one_fix` they share a position, and are set side by side.
    """

    rows: Indices
    points: Floats
    axis: complex
    cameras: int = 1
    one_fix: bool = False

    @cached_property
    def step(self) -> float:
        """The usual distance from one exposure to the next."""
        steps = self.points.real[self.cameras :] - self.points.real[: -self.cameras]
        return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0

    @cached_property
    def rhythm(self) -> Floats | None:
        """The usual step after each photo but the last, if it changes along the line."""
        x, found = self.points.real, np.full(len(self.rows) - 1, np.nan)
        if len(x) < 2 or np.diff(x).max() < OTHER_RHYTHM * np.diff(x).min():
            return None
        for exposures in (2, 1):  # two photos of every three give steps that are alike only in pairs
            lag = exposures * self.cameras
            if len(x) >= lag + RUN * lag:
                runs = sliding_window_view((x[lag:] - x[:-lag]) / exposures, RUN * lag)
                starts = np.flatnonzero(runs.max(axis=1) < LIKE_STEPS * runs.min(axis=1))
                found[starts[:, None] + np.arange(RUN * lag + lag - 1)] = runs[starts].mean(axis=1)[:, None]
        known = np.flatnonzero(np.isfinite(found))
        if not len(known) or found[known].max() < OTHER_RHYTHM * found[known].min():
            return None
        return np.interp(np.arange(len(found)), known, found[known])

    @cached_property
    def gaps(self) -> Floats:
        """The distance flown with the camera off after each photo but the last."""
        steps, usual = np.diff(self.points.real), self.step if self.rhythm is None else self.rhythm
        return np.where(steps > GAP_STEPS * usual, steps - usual, 0.0)

    def emphasis(self, was_read: Mask, own_length: float | None) -> Floats:
        """Weight each photo by the stretch of line that it stands for; all are 1 unless part of the line is thinned.

        Where a pup on two photos was counted once, a photo's own ground ends at the next, or else at `own_length`.
        """
        read = np.flatnonzero(was_read)
        if self.rhythm is None and _evenly_spread(read, len(was_read)):
            return np.ones(len(was_read))
        steps = np.ones(len(was_read) - 1) if self.rhythm is None else np.diff(self.points.real) - self.gaps
        stretch = np.convolve(np.pad(steps, self.cameras, "symmetric"), np.ones(2 * self.cameras), "valid") / 2
        stands_for, listed = np.zeros(len(was_read)), np.arange(len(was_read))
        for side in ("left", "right"):  # a photo midway between two that were read goes half to each
            np.add.at(stands_for, read[np.searchsorted((read[1:] + read[:-1]) / 2, listed, side)], stretch / 2)
        own = np.ones(len(read))
        if own_length:
            own = np.minimum(stands_for[read] * (self.step / self.cameras if self.rhythm is None else 1), own_length)
        emphasis = np.ones(len(was_read))
        emphasis[read] = stands_for[read] / np.maximum(own, 1e-9) * own.sum() / stands_for.sum()
        return emphasis


def _evenly_spread(read: Indices, listed: int) -> bool:
    if len(read) < 2 or len(read) == listed:
        return True
    ends = max(read[0] + 1, listed - read[-1])
    apart = np.diff(read)
    return bool(np.ptp(apart[1:] + apart[:-1] if len(apart) > 1 else apart) == 0 and ends <= apart.max())


def make_track(rows: Indices, points: Floats, fallback: complex, across: Floats, camera: Labels) -> Track:
    """Put a transect's photos in flying order. `across` is each one's width, and `camera` what took it."""
    centred = points - points.mean()
    axis = main_axis(centred) if np.abs(centred).max() > 1 else fallback
    if len(rows) >= 8:
        # A stray position must not turn the line: refit on the photos nearest the middle.
        reach = np.abs(points - (np.median(points.real) + 1j * np.median(points.imag)))
        near = points[reach <= 2.5 * np.median(reach)]
        axis = main_axis(near - near.mean()) if np.ptp(near.real) + np.ptp(near.imag) > 1 else axis
    turned = points / axis
    order = np.argsort(turned.real, kind="stable")
    return _with_cameras(Track(rows[order], turned[order], axis), across[order], camera[order])


def _with_cameras(track: Track, across: Floats, camera: Labels) -> Track:
    """Count the frames abreast, by the cameras' names or else by how far the frames lie to the side."""
    width = float(np.median(across))
    if (
        camera.any() and (camera[1:] != camera[:-1]).sum() > len(camera) / 4
    ):  # they take turns, and one did not replace another
        names, lane = np.unique(camera, return_inverse=True)
        sides = [np.median(track.points.imag[lane == k]) for k in range(len(names))]
        if np.ptp(sides) > width / 4:
            return replace(track, cameras=len(names))
        aside = (lane - (len(names) - 1) / 2) * across
        return Track(track.rows, track.points + 1j * aside, track.axis, len(names), one_fix=True)
    if len(camera) < 8 or np.ptp(track.points.imag) < width / 2:
        return track
    # Each pair of neighbours is set against its line, so that a curve or a wander does not pass for a second camera.
    swing = np.median(np.abs(np.diff(sliding_window_view(track.points.imag, 4), 2)).max(axis=1))
    spread = np.median(np.ptp(sliding_window_view(track.points.imag, 6), axis=1))
    return replace(track, cameras=min(1 + round(spread / width), 6)) if swing > width / 2 else track
