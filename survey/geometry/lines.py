"""The lines of a stratum: which strips are pieces of one, and the band of ice that each line stands for."""

from dataclasses import dataclass

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats, Indices, Labels, Mask

SAME_LINE = 0.2  # of the usual step between lines
MISSING_LINE = 1.6  # a step of this many stated spacings has lost a line
PATCH_GAP = 2.5  # a measured step this many times those beside it parts two patches
WIDEST_STEP = 6.0  # and so does one of this many usual steps


@dataclass(frozen=True)
class Lines:
    """Lines in their order across the survey; `of` gives each strip's.

    `steps` are the distances from each line to the next by the design, and `parted` marks those that no band fills.
    `spacing` is the width of each line's band.
    """

    of: Indices
    position: Floats
    steps: Floats
    parted: Mask
    spacing: Floats

    def __len__(self) -> int:
        return len(self.position)

    def sum(self, by_strip: Floats) -> Floats:
        """Add a value up over each line's strips."""
        return np.bincount(self.of, by_strip, len(self))

    @property
    def edges(self) -> Floats:
        """Where each line's band starts and ends, across the survey."""
        half = np.where(self.parted, np.nan, np.diff(self.position) / 2)
        reach = np.column_stack([np.append(np.nan, half), np.append(half, np.nan)])
        return self.position[:, None] + np.where(np.isnan(reach), self.spacing[:, None] / 2, reach) * [-1, 1]


def by_label(names: Labels) -> Indices:
    """Number the strips' labels in the order in which they first come."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names])


def by_position(names: Labels, position: Floats, reach: Floats, width: float, stated: Floats) -> Indices:
    """Number the lines that strips lie on. `reach` is where each strip starts and ends along the lines."""
    label = by_label(names)
    steps = np.diff(np.sort(np.bincount(label, position) / np.bincount(label)))
    # Strips that touch are cameras or observers abreast, unless nothing but their positions tells the spacing.
    steps = steps[steps > width * (1.5 if np.isfinite(stated).all() else 0.5)]
    usual = np.median(steps) if len(steps) else np.inf
    near = SAME_LINE * np.fmin(stated, usual)
    near = np.where(np.isfinite(near), near, width / 2)
    block = _blocks(label, reach, float(near.max() / SAME_LINE))
    line, number, first, last = np.empty(len(names), int), -1, -1, -1
    for strip in np.lexsort((position, block)):
        tolerance = near[strip] * (2 if label[strip] == label[last] else 1)
        if (
            last < 0
            or block[strip] != block[last]
            or position[strip] - position[last] > tolerance
            or position[strip] - position[first] > 2 * tolerance
        ):
            number, first = number + 1, strip
        line[strip], last = number, strip
    return line


def _blocks(label: Indices, reach: Floats, least_gap: float) -> Indices:
    """Tell apart patches that lie end to end, whose lines are no neighbours of each other."""
    start, end = np.full(label.max() + 1, np.inf), np.full(label.max() + 1, -np.inf)
    np.minimum.at(start, label, reach[:, 0])
    np.maximum.at(end, label, reach[:, 1])
    order = np.argsort(start)
    block = np.empty(len(order), int)
    block[order] = np.append(0, np.cumsum(start[order][1:] > np.maximum.accumulate(end[order])[:-1] + least_gap))
    return block[label] if np.bincount(block).min() > 1 else np.zeros(len(label), int)


def space_lines(line: Indices, position: Floats, stated: Floats) -> Lines:
    """Give each line half the distance to each neighbour, as `stated` for its strips or else as measured."""
    spacing = np.full(line.max() + 1, np.nan)
    spacing[line] = stated
    if (np.abs(spacing[line] - stated) > 1).any():
        raise SurveyError("The spacing column must hold one value for all pieces of a transect.")
    middle = np.bincount(line, position) / np.bincount(line)
    measured = np.diff(middle)
    if np.isnan(spacing).any():
        if np.isnan(measured).any():
            raise SurveyError("The spacing is not given, and there are no positions to measure it from.")
        parted = _gaps_between_patches(measured)
        return Lines(line, middle, measured, parted, band_widths(measured, parted, np.median(measured[~parted])))
    before, after = spacing[:-1], spacing[1:]
    if np.isnan(measured).any():
        return Lines(line, middle, (before + after) / 2, np.zeros(len(measured), bool), spacing)
    # Where the spacing changes, the positions tell which of the two applies to the step between.
    steps = np.where(np.abs(measured - before) <= np.abs(measured - after), before, after)
    parted = (measured < 0) | (measured > MISSING_LINE * steps)
    left, right = np.where(parted, after, steps), np.where(parted, before, steps)
    return Lines(line, middle, steps, parted, (np.append(right[0], left) + np.append(right, left[-1])) / 2)


def _gaps_between_patches(steps: Floats) -> Mask:
    onward = np.where(steps > 0, steps, np.nan)
    if np.isnan(onward).all():
        raise SurveyError("The spacing cannot be measured, since no transect lies beside another.")
    beside = np.fmax(np.append(np.nan, onward[:-1]), np.append(onward[1:], np.nan))
    return (steps <= 0) | (steps > PATCH_GAP * beside) | (steps > WIDEST_STEP * np.nanmedian(onward))


def band_widths(steps: Floats, parted: Mask, alone: Floats | float) -> Floats:
    """Give half the step on each side of a line. An outer line reaches as far out as in; a lone one takes `alone`."""
    inner = np.where(parted, np.nan, steps)
    before, after = np.append(np.nan, inner), np.append(inner, np.nan)
    widths = (np.where(np.isnan(before), after, before) + np.where(np.isnan(after), before, after)) / 2
    return np.where(np.isnan(widths), alone, widths)


def end_to_end(line: Indices, length: Floats, segment: Labels, observer: Labels) -> Floats:
    """Place strips along their lines where positions do not.

    Rows of one segment lie abreast, and so do observers who each have the whole line. Other rows follow each other.
    """
    start = np.zeros(len(line))
    for rows in (np.flatnonzero(line == number) for number in np.flatnonzero(np.bincount(line) > 1)):
        who, part = by_label(observer[rows]), by_label(segment[rows])
        flown = np.bincount(who, length[rows])
        if any(segment[rows]) and len(set(zip(who, part, strict=True))) == len(rows):
            longest = np.zeros(part.max() + 1)
            np.maximum.at(longest, part, length[rows])
            start[rows] = (np.cumsum(longest) - longest)[part]
            continue
        lanes = who if np.ptp(flown) <= 0.02 * flown.max() else np.zeros(len(rows), int)
        for own in (rows[lanes == lane] for lane in range(lanes.max() + 1)):
            start[own] = np.cumsum(length[own]) - length[own]
    return np.column_stack([start, start + length])


def cover(line: Indices, reach: Floats, width: Floats) -> Floats:
    """Give the share of its own length that each strip stands for. Strips abreast share it by their widths."""
    shares = np.ones(len(line))
    for rows in (np.flatnonzero(line == number) for number in np.flatnonzero(np.bincount(line) > 1)):
        cuts = np.unique(reach[rows])
        first, last = np.searchsorted(cuts, reach[rows]).T
        abreast = np.cumsum(np.bincount(first, width[rows], len(cuts)) - np.bincount(last, width[rows], len(cuts)))
        per_width = np.append(0, np.cumsum(np.diff(cuts) / np.maximum(abreast[:-1], width[rows].min() / 2)))
        shares[rows] = width[rows] * (per_width[last] - per_width[first]) / (cuts[last] - cuts[first])
    return np.where(shares > 0.99, 1.0, shares)  # ends that overlap by their rounding only
