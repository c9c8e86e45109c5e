"""A stratum's counts fitted at each basis size, and the density that each fit gives on the ground."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..errors import SurveyError
from ..geometry.layout import Layout
from ..values.arrays import Floats, Mask
from ..values.counts import Photos
from ..values.design import Methods, Stratum
from .bands import ACROSS_SHARES, across_bands
from .count_model import CountFit, fit_counts
from .ground import Ground, lay_grid
from .quasi_poisson import fit_quasi_poisson
from .thin_plate import PLANE_COLUMNS, ThinPlate

FEWEST_OCCUPIED = 20
MOST_DRIFT = 0.01  # the share of its pups that a quasi-Poisson surface may lose or gain away from the lines
DRIFT_PHOTOS = 500  # about this many, evenly spread, are enough to measure that


@dataclass(frozen=True)
class Smooth:
    """The fit at one basis size. `design` and `density`, in pups a square metre, have a row for each cell summed."""

    size: int
    fit: CountFit
    design: Floats
    density: Floats


@dataclass(frozen=True)
class DensityModel:
    """The smooths over a stratum's ground. `used` marks the photos fitted; `pups_off_ice` were left out."""

    ground: Ground
    smooths: tuple[Smooth, ...]
    used: Mask
    pups_off_ice: float

    @property
    def densities(self) -> Floats:
        """Pups a square metre, as [basis, cell]."""
        return np.array([smooth.density for smooth in self.smooths])


def fit_density(stratum: Stratum, layout: Layout, methods: Methods) -> DensityModel:
    """Fit the raw counts on position and covariates."""
    photos, sizes = stratum.counts, methods.basis
    if not isinstance(photos, Photos) or not layout.plane or not layout.footprints:
        raise SurveyError("A density surface needs a table of photos, and not one of transects.")
    ground = lay_grid(stratum, layout, layout.plane, methods)
    on_ice = stratum.ice(photos.lat, photos.lon) > 0 if stratum.ice else np.full(len(photos.lat), True)
    used = photos.readings.was_read & on_ice
    count, points, log_area = layout.count[used], layout.photo_points[used], np.log(layout.footprints.area[used])
    if (count > 0).sum() < FEWEST_OCCUPIED or len(count) < 2 * max(sizes) or not ground.inside.any():
        raise SurveyError(
            f"A density surface needs ground to sum over, {FEWEST_OCCUPIED} photos with pups, and twice as "
            "many photos as its basis size."
        )
    spline = ThinPlate(points)
    photo_plane, photo_wiggles = spline.columns(points, max(sizes))
    cell_plane, cell_wiggles = spline.columns(ground.points[ground.inside], max(sizes))
    photo_covariates, cell_covariates = _covariates(stratum, photos, used, ground)
    weights = layout.weights(layout.area)[used]
    probes = slice(None, None, max(len(count) // DRIFT_PHOTOS, 1))
    band_plane, band_wiggles = spline.columns(across_bands(layout)[used][probes].ravel(), max(sizes))
    smooths, fit = [], None
    for size in sizes:
        whitening = spline.whitening(size)
        at_photos = np.hstack([photo_plane, photo_covariates, photo_wiggles[:, :size] @ whitening])
        at_cells = np.hstack([cell_plane, cell_covariates, cell_wiggles[:, :size] @ whitening])
        if methods.family == "negative-binomial":
            fit = fit_counts(at_photos, PLANE_COLUMNS + len(stratum.covariates), count, log_area, start=fit)
        else:
            # Covariates keep the photo's values across its band: what they say of the ground there is no drift.
            held = np.repeat(photo_covariates[probes], len(ACROSS_SHARES), axis=0)
            at_bands = np.hstack([band_plane, held, band_wiggles[:, :size] @ whitening])
            free = np.isin(np.arange(at_photos.shape[1]), [0, *(PLANE_COLUMNS + np.arange(len(stratum.covariates)))])
            holds = partial(_holds_between_lines, at_photos[probes], at_bands, (weights * np.exp(log_area))[probes])
            fit = fit_quasi_poisson(at_photos, ~free, count, log_area, weights, holds)
        smooths.append(Smooth(size, fit, at_cells, np.exp(np.minimum(at_cells @ fit.coefficients, 20))))
    return DensityModel(ground, tuple(smooths), used, float(np.nansum(layout.count[~on_ice])))


def _holds_between_lines(at_photos: Floats, at_bands: Floats, stands_for: Floats, coefficients: Floats) -> bool:
    """Tell whether a surface has as many pups across its bands as it shows along their lines.

    A smooth of log density that follows clumps narrower than the spacing sags between the lines, or shoots up.
    """
    on_lines, in_bands = (np.exp(np.minimum(design @ coefficients, 20)) for design in (at_photos, at_bands))
    across = in_bands.reshape(len(on_lines), -1) @ ACROSS_SHARES
    return bool(abs(stands_for @ (across - on_lines)) <= MOST_DRIFT * (stands_for @ on_lines))


def _covariates(stratum: Stratum, photos: Photos, used: Mask, ground: Ground) -> tuple[Floats, Floats]:
    """Give each covariate at the photos and at the cells, in SDs from its mean over the photos."""
    at_photos = np.zeros((used.sum(), len(stratum.covariates)))
    at_cells = np.zeros((ground.inside.sum(), len(stratum.covariates)))
    for column, (name, sample) in enumerate(stratum.covariates.items()):
        seen = sample(photos.lat[used], photos.lon[used])
        everywhere = sample(ground.lat[ground.inside], ground.lon[ground.inside])
        missing = max(np.isnan(seen).mean(), np.average(np.isnan(everywhere), weights=ground.share))
        if missing > 0.01 or np.nanstd(seen) == 0:
            raise SurveyError(
                f"The covariate '{name}' must vary, and have a value on 99% of the photos and of the ground."
            )
        # No effect is carried beyond the values at which there are photos.
        everywhere = np.clip(everywhere, np.nanmin(seen), np.nanmax(seen))
        at_photos[:, column], at_cells[:, column] = (
            np.nan_to_num((values - np.nanmean(seen)) / np.nanstd(seen)) for values in (seen, everywhere)
        )
    return at_photos, at_cells
