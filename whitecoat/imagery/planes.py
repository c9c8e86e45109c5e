"""Marks on a map, with no images. One map would stretch a wide survey, so each photo has a plane of its own."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..inputs.rasters import transformer
from ..survey import Ground

NEAR = 100.0  # metres; photos whose marks come so close may overlap


def planes_of(degrees: Any, rows: Mapping[str, list[int]], distance: float) -> tuple[Any, dict[str, Ground]]:
    """Give the marks' places in metres, and the earlier photos whose marks come near each photo's."""
    lon, lat = degrees.real.tolist(), degrees.imag.tolist()
    space = np.column_stack(transformer("EPSG:4979", "EPSG:4978")(lon, lat, [0.0] * len(lon)))
    places, planes = degrees.copy(), []
    for own in map(np.array, rows.values()):
        east_of, north_of = np.radians([lon[own[0]], lat[own[0]]])
        east = np.array([-np.sin(east_of), np.cos(east_of), 0])
        north = np.array([-np.sin(north_of) * np.cos(east_of), -np.sin(north_of) * np.sin(east_of), np.cos(north_of)])
        planes.append((space[own[0]], east + 1j * north))
        places[own] = (space[own] - planes[-1][0]) @ planes[-1][1]
    names, earlier = list(rows), defaultdict(list)
    centres = np.array([space[own].mean(axis=0) for own in rows.values()])
    radii = np.array(
        [np.linalg.norm(space[own] - at, axis=1).max() for own, at in zip(rows.values(), centres, strict=True)]
    )
    reach = max(distance, NEAR)
    for a, b in sorted(KDTree(centres).query_pairs(2 * radii.max() + reach)):
        if np.linalg.norm(centres[a] - centres[b]) <= radii[a] + radii[b] + reach:
            earlier[names[b]].append((names[a], partial(_moved, planes[b], planes[a])))
    return places, {name: Ground(found) for name, found in earlier.items()}


def _moved(source: tuple[Any, Any], target: tuple[Any, Any], places: Any) -> Any:
    space = source[0] + (places[:, None] * source[1].conj()).real
    return (space - target[0]) @ target[1]
