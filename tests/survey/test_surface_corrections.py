"""The density surface takes the same corrections as the transects."""

import numpy as np
from pytest import approx

from helpers import grid_photos
from whitecoat.survey import Methods, Stratum, estimate_production


def test_the_surface_is_corrected_for_the_reader_and_for_overlap():
    # 40 photos of 400 m, taken every 300 m, cover 39 × 300 + 400 m.
    photos = grid_photos(np.random.default_rng(1).poisson(5, (5, 40)), step=300)
    stratum = Stratum(counts=photos, spacing=5000, footprint=(400, 300), reader_slope=(1.2, 0.03), on_ice=(0.5, 0))
    result = estimate_production([stratum], methods=Methods(method="gam", basis=(10,)))
    fitted, overlap = result.surfaces[0].total, 40 * 400 / 12_100
    for step, factor in (("raw", 1), ("reader", 1.2), ("overlap", 1.2 * overlap), ("births", 2.4 * overlap)):
        found = result.steps[step]
        assert (found.estimate, found.se) == approx((factor * fitted.estimate, factor * fitted.se), rel=1e-4)
    assert result.pup_production.estimate == approx(2.4 * overlap * fitted.estimate, rel=1e-4)
    assert result.variance.reader**0.5 == approx(result.pup_production.estimate * 0.03 / 1.2)
