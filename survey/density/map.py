"""A fitted density surface as a map."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..values.arrays import Floats
from .model import DensityModel


@dataclass(frozen=True)
class DensityMap:
    """Raw pups a square metre and their CV, north up, NaN off the ground summed over. `corner` is top left.

    `share` is how much of each cell is summed.
    """

    # Lets the results that hold a map be saved and loaded, though its arrays are no part of their JSON.
    __pydantic_config__: ClassVar = {"arbitrary_types_allowed": True}

    crs: str
    corner: tuple[float, float]
    cell: float
    lat: Floats
    lon: Floats
    density: Floats
    cv: Floats
    share: Floats


def density_map(model: DensityModel) -> DensityMap:
    """Give the mean density over the bases. A cell's variance has a part within them, and one between."""
    ground, densities = model.ground, model.densities
    within = [s.density**2 * ((s.design @ s.fit.covariance) * s.design).sum(axis=1) for s in model.smooths]
    between = densities.var(axis=0, ddof=1) if len(densities) > 1 else 0
    density, cv, share = np.full((3, *ground.inside.shape), np.nan)
    share[ground.inside] = ground.share
    density[ground.inside] = mean = densities.mean(axis=0)
    cv[ground.inside] = np.sqrt(np.mean(within, axis=0) + between) / np.maximum(mean, 1e-300)
    return DensityMap(ground.crs, ground.corner, ground.cell, ground.lat, ground.lon, density, cv, share)
