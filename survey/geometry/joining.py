"""Putting measured strips on their lines."""

from typing import Any

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats
from ..values.design import Stratum
from .layout import Layout, reach_of
from .lines import by_label, by_position, cover, space_lines


def has_spacing(stratum: Stratum) -> bool:
    """Whether every line's spacing is stated. Without that, a stratum with an area has lines at random."""
    return bool(stratum.spacing or np.isfinite(stratum.counts.spacing).all())


def joined(stratum: Stratum, position: Floats, reach: Floats | None = None, **strips: Any) -> Layout:
    """Join strips into lines. `reach` is given where the strips' ends do not say how they lie along the lines."""
    name, length, union = strips["name"], strips["length"], strips["union"]
    stated = np.full(len(name), np.nan)
    stated[strips["strip"]] = stratum.counts.spacing
    if (stated == 0).any() or (np.abs(stated[strips["strip"]] - stratum.counts.spacing) > 1).any():
        raise SurveyError("The spacing column must hold one value above zero for each transect.")
    stated = np.where(np.isnan(stated), stratum.spacing or np.nan, stated)
    is_random = stratum.area and not has_spacing(stratum)
    by_name = is_random or reach is not None
    reach = reach_of(strips["ends"], strips["axis"], length) if reach is None else reach
    line = by_label(name) if by_name else by_position(name, position, reach, float(np.median(union / length)), stated)
    if line.max() < 1:
        raise SurveyError(
            f"'{stratum.name}' has one transect, and one transect gives no variance. "
            "Join it to a neighbouring stratum, with a spacing column if the spacings differ."
        )
    shares = cover(line, reach, union / length)
    if stratum.area and is_random:
        stated = np.full(len(name), stratum.area / (length @ shares))
    return Layout(lines=space_lines(line, position, stated), cover=shares, stratum_area=stratum.area, **strips)
