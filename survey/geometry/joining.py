"""Putting measured strips on their lines."""

from typing import Any

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats
from ..values.design import Stratum
from .layout import Layout, reach_of
from .lines import by_label, by_position, cover, space_lines


def joined(stratum: Stratum, position: Floats, reach: Floats | None = None, **strips: Any) -> Layout:
    """Join strips into lines. `reach` is given where the strips' ends do not say how they lie along the lines."""
    name, length, union = strips["name"], strips["length"], strips["union"]
    stated = np.full(len(name), np.nan)
    stated[strips["strip"]] = stratum.counts.spacing
    if (stated == 0).any() or (np.abs(stated[strips["strip"]] - stratum.counts.spacing) > 1).any():
        raise SurveyError("The spacing column must hold one value above zero for each transect.")
    stated = np.where(np.isnan(stated), stratum.spacing or np.nan, stated)
    is_random = bool(stratum.area) and np.isnan(stated).any()
    if reach is None and not is_random:
        reach = reach_of(strips["ends"], strips["axis"], length)
        line = by_position(name, position, reach, float(np.median(union / length)), stated)
    else:
        reach, line = reach_of(strips["ends"], strips["axis"], length) if reach is None else reach, by_label(name)
    if line.max() < 1:
        raise SurveyError(
            f"'{stratum.name}' has one transect, and one transect gives no variance. "
            "Join it to a neighbouring stratum, with a spacing column if the spacings differ."
        )
    shares = cover(line, reach, union / length)
    if stratum.area and is_random:
        stated = np.full(len(name), stratum.area / (length @ shares))
    return Layout(lines=space_lines(line, position, stated), cover=shares, stratum_area=stratum.area, **strips)
