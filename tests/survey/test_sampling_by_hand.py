"""Each sampling variance, the choice among them, and their degrees of freedom, on strips small enough to write out."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import lsq_linear

from helpers import grid_photos
from whitecoat.survey import Methods, Stratum, SurveyError, Transects, estimate_production
from whitecoat.survey.geometry.laying_out import lay_out
from whitecoat.survey.sampling.along_line import along_line_variance, variance_from_products
from whitecoat.survey.sampling.interval import degrees_of_freedom, pooled_degrees
from whitecoat.survey.sampling.strips import Strips, pups_on_ice, strips_of
from whitecoat.survey.sampling.variance import method_used, sampling_variance

DIFFERENCES = {"serial": (1, -1), "second-difference": (1, -2, 1), "third-difference": (1, -3, 3, -1)}
PUPS = np.array([30, 900, 40, 700, 10, 500, 80, 600.0])


def strips(pups, weight=1.0, spacing=2000.0):
    """Strips 200 m wide, of unequal length."""
    ones, length = np.ones(len(pups)), 5000.0 + 1000 * np.arange(len(pups))
    return Strips(spacing * ones, length, 200 * length, np.array(pups, float), weight * ones)


def by_differences(pups, method, spacing=2000):
    squares = np.convolve(np.divide(pups, 200), DIFFERENCES[method], "valid") ** 2
    return len(pups) * spacing * (spacing - 200) * squares.mean() / np.square(DIFFERENCES[method]).sum()


@pytest.mark.parametrize("method", DIFFERENCES)
def test_differences_of_each_order_need_one_line_more_than_that(method):
    fewest = len(DIFFERENCES[method])
    for pups in (PUPS, PUPS[:fewest]):
        assert sampling_variance(strips(pups, 0.3), method) == approx(0.09 * by_differences(pups, method))
    with pytest.raises(SurveyError, match=f"at least {fewest} transects"):
        sampling_variance(strips(PUPS[: fewest - 1]), method)


@pytest.mark.parametrize("method", [*DIFFERENCES, "random", "along-line"])
def test_there_is_no_variance_where_all_is_searched_or_nothing_has_weight(method):
    assert sampling_variance(strips(PUPS, spacing=195), method) == sampling_variance(strips(PUPS, 0), method) == 0


@pytest.mark.parametrize(
    ("weight", "shares"), [((1, 0.5, 0.2, 0), (0.5, 0.1, 0)), ((0.5, 0, 0.2, 0), (0.25, 0.04, 0.04))]
)
def test_unequal_weights_are_shared_out_among_the_differences(weight, shares):
    lines, squares = strips(PUPS[:4], np.array(weight)), np.square(weight).sum()
    serial = squares * 2000 * 1800 * np.average(np.diff(PUPS[:4] / 200) ** 2, weights=shares) / 2
    assert sampling_variance(lines, "serial") == approx(serial)
    assert sampling_variance(lines, "random") == approx(squares * 2000 * 1800 * np.var(PUPS[:4] / 200, ddof=1))
    assert pups_on_ice(lines) == approx(10 * PUPS[:4] @ weight)


@pytest.mark.parametrize(("lines", "method"), [(7, "serial"), (8, "second-difference"), (9, "second-difference")])
def test_a_table_takes_second_differences_from_eight_lines(lines, method):
    pups = np.resize(PUPS, lines)
    assert (method_used(strips(pups), "along-line"), method_used(strips(pups), "random")) == (method, "random")
    assert sampling_variance(strips(pups), "along-line") == approx(by_differences(pups, method))


@pytest.mark.parametrize("stands_for", [1.5, 10])
def test_even_counts_keep_the_variance_of_pups_scattered_at_random(stands_for):
    found = sampling_variance(strips([50] * 4, 0.3, 200 * stands_for), "along-line")
    assert found == approx(0.09 * 200 * stands_for * (stands_for - 1))


def photographed(counts, step=300.0):
    stratum = Stratum(counts=grid_photos(counts, spacing=2000, step=step), spacing=2000, footprint=(step, 200))
    return lay_out(stratum, Methods(length="edges"))


@pytest.mark.parametrize(("lines", "method"), [(4, "serial"), (5, "third-difference"), (6, "third-difference")])
def test_the_along_line_variance_is_at_least_half_that_of_the_differences(lines, method):
    layout = photographed(np.outer(PUPS[:lines], np.ones(60)))
    found = sampling_variance(strips_of(layout, layout.union, layout.count, np.ones(60 * lines)), "along-line")
    assert found == approx(by_differences(60 * PUPS[:lines], method) / 2, rel=1e-4)


def matheron(products, step, spacing, unsearched):
    """The manual's formula, with its sums written out, and another solver."""
    lags, whole = np.arange(len(products)), np.arange(-2000, 2001)
    widths = step * np.geomspace(0.5, len(lags) / 2, 16)
    shapes = np.array([lags == 0, *(np.exp(-((lags * step / s) ** 2) / 2) for s in widths)]).T
    trust = 1 / np.sqrt(1 + lags)
    nugget, *weights = lsq_linear(shapes * trust[:, None], products * trust, (0, np.inf), "bvls", tol=1e-14).x

    def grid_sum(apart, s):
        return np.exp(-((whole * apart / s) ** 2) / 2).sum()

    parts = [grid_sum(step, s) * (grid_sum(spacing, s) - np.sqrt(2 * np.pi) * s / spacing) for s in widths]
    return nugget * unsearched + np.dot(weights, parts)


@pytest.mark.parametrize("spacing", [150, 400, 5000])
def test_the_along_line_variance_is_the_manuals_formula(spacing):
    products = 30 * np.exp(-np.arange(20) / 2.5) + 8 * np.exp(-np.arange(20) / 15) + np.sin(np.arange(20))
    assert variance_from_products(products, 200, spacing, 0) == approx(matheron(products, 200, spacing, 0), rel=1e-4)


@pytest.mark.parametrize("photos", [8, 21])
def test_lagged_products_are_summed_over_the_lines(photos):
    counts = np.random.default_rng(1).poisson(np.outer([2, 9, 4], 1 + np.sin(np.arange(photos) / 2)) ** 2)
    layout = photographed(counts)
    products = sum(np.correlate(line, line, "full")[photos - 1 :] for line in 0.5 * 10 * counts)
    found = strips_of(layout, layout.union, layout.count, np.full(counts.size, 0.5)).along_line
    assert found == approx(matheron(products, 300, 2000, 0.9), rel=1e-3)


def test_under_eight_photos_show_no_clumps_and_empty_ones_no_variance():
    assert along_line_variance(photographed(np.ones((3, 7))), np.ones(21), 0.9) is None
    assert along_line_variance(photographed(np.zeros((3, 8))), np.zeros(24), 0.9) == 0


def test_a_line_that_was_flown_the_other_way_or_in_pieces_has_the_same_clumps():
    counts = np.random.default_rng(2).poisson(np.outer([2, 9, 4], 1 + np.sin(np.arange(20) / 2)) ** 2)
    pieces = [f"{line}{'ba'[photo >= 8]}" for line in range(3) for photo in range(20)]
    found = []
    for bearing, columns in ((90, {}), (0, {"transect": pieces}), (180, {"transect": pieces})):
        photos = grid_photos(counts, spacing=2000, bearing=bearing, **columns)
        layout = lay_out(Stratum(counts=photos, spacing=2000, footprint=(300, 200)), Methods(length="edges"))
        found.append(along_line_variance(layout, layout.count, 0.9))
    assert found[1:] == approx([found[0]] * 2, rel=1e-4)


def test_degrees_of_freedom_are_fewer_where_few_lines_carry_the_pups():
    assert degrees_of_freedom(strips([0] * 6)) == degrees_of_freedom(strips([7] * 6)) == 5
    uneven = strips([30, 10, 5, 0, 0, 0], np.array([1, 0.5, 1, 1, 1, 1]), np.array([1000, 2000, 4000, 1, 1, 1]))
    assert degrees_of_freedom(uneven) == approx(1.5 * 60**2 / (30**2 + 10**2 + 20**2))
    assert degrees_of_freedom(replace(uneven, pups=uneven.pups * [1, -1, 1, 1, 1, 1])) == degrees_of_freedom(uneven)
    assert (pooled_degrees(10, [(3, 4), (5, 7)]), pooled_degrees(10, [(0, 4)])) == approx(
        (100 / (9 / 4 + 25 / 7), np.inf)
    )


@pytest.mark.parametrize(
    ("spacing", "asked", "used"),
    [
        (None, "serial", "random"),
        (None, "along-line", "random"),
        (None, "second-difference", "second-difference"),
        (2000, "serial", "serial"),
    ],
)
def test_a_known_area_gives_the_variance_of_what_the_mean_density_leaves(spacing, asked, used):
    length = np.array([5000, 9000, 6000, 10_000])
    lines = Transects(name=list("abcd"), count=PUPS[:4], length=length, width=[200] * 4)
    result = estimate_production([Stratum(counts=lines, spacing=spacing, area=90e6)], methods=Methods(variance=asked))
    left = PUPS[:4] - PUPS[:4].sum() * length / 30_000
    variance = 4 * 15 * 14 * left.var(ddof=1) if used == "random" else by_differences(left, used, 3000)
    assert (result.pup_production.estimate, result.variance.sampling) == approx((15 * PUPS[:4].sum(), variance))


@pytest.mark.parametrize(("width", "stands_for"), [(200, 10), (1600, 1.25), (2050, 1)])
def test_pups_with_no_neighbours_add_their_squares_times_the_share_not_searched(width, stands_for):
    photos = grid_photos(np.eye(3, 12) * [[2], [3], [6]], spacing=2000)
    layout = lay_out(Stratum(counts=photos, spacing=2000, footprint=(300, width)), Methods(length="edges"))
    found = strips_of(layout, layout.union, layout.count, np.ones(36)).along_line
    assert found == approx(49 * stands_for * (stands_for - 1), rel=1e-4)
