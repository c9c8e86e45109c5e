"""The outline of each photo, for maps."""

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats
from ..values.design import Methods, Stratum
from .laying_out import lay_out


def photo_outlines(stratum: Stratum, methods: Methods | None = None) -> tuple[Floats, Floats, Floats]:
    """Give the latitudes and longitudes of each photo's four corners, and its area in square metres."""
    layout = lay_out(stratum, methods or Methods())
    sides = layout.footprints
    if not (layout.tracks and layout.plane and sides):
        raise SurveyError("A transect table has no photo outlines.")
    half = np.outer(sides.along, [-0.5, 0.5, 0.5, -0.5]) + 1j * np.outer(sides.across, [-0.5, -0.5, 0.5, 0.5])
    axes = np.array([track.axis for track in layout.tracks])[layout.strip]
    return *layout.plane.locate(layout.photo_points[:, None] + half * axes[:, None]), sides.area
