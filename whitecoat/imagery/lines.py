"""Telling overlap along a line from overlap between lines, by the frames' order and places alone."""

import numpy as np
import shapely

from .neighbours import Strip

ASIDE = np.radians(40)  # a frame that lies this far off the line's direction is on another line


def share_between_lines(strip: Strip, later: int) -> float:
    """Give the share of a frame that it cedes only to frames of other lines."""
    grounds = {one.earlier: one.ground for one in strip.around(later)}
    centre, earlier, behind, along = strip.centre(later), later - 1, 0j, []
    # Its own line is the unbroken run of frames just before it that recede in one direction.
    while earlier in grounds and not _is_turn(strip, earlier + 1):
        step = complex(*grounds[earlier].centroid.coords[0]) - centre
        if behind and _is_aside(step, behind):
            break
        along.append(grounds[earlier])
        behind, earlier = step, earlier - 1
    return float(strip.ceded(later).difference(shapely.union_all(along)).area if along else strip.ceded(later).area) / (
        strip.outlines[later].area
    )


def _is_aside(step: complex, other: complex) -> bool:
    return bool(abs(np.angle(step * other.conjugate())) > ASIDE)


def _is_turn(strip: Strip, index: int) -> bool:
    """Say whether the step to a frame is across both the step before it and the step after."""
    around = range(index - 2, index + 2)
    if index < 2 or around[-1] >= len(strip.frames) or not all(strip.frames[at].georeferenced for at in around):
        return False
    before, step, after = np.diff([strip.centre(at) for at in around])
    return _is_aside(step, before) and _is_aside(step, after)
