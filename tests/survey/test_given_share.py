"""A share on the ice that is given outright, and its SE: Øigård et al. 2014, eq. 6-7."""

import pytest
from pytest import approx

import whitecoat
from helpers import write_rows
from whitecoat.survey import Stratum, Transects, estimate_production

COUNTS = (50, 300, 50)
PUPS, SAMPLING = 4000, 2000 * 3 / 4 * 1800 * 2 * 1.25**2  # eq. 3 and 4, for strips 200 m wide and 2 km apart


def stratum(name, on_ice):
    lines = Transects(name=list("abc"), count=COUNTS, length=[10_000] * 3, width=[200] * 3)
    return Stratum(counts=lines, spacing=2000, on_ice=on_ice, name=name)


def test_the_se_of_a_given_share_enters_the_variance(tmp_path):
    rows = [["transect", "length", "width", "count"], *([k, 10_000, 200, n] for k, n in enumerate(COUNTS))]
    result = whitecoat.estimate_pups(write_rows(tmp_path / "lines.csv", rows), spacing="2km", on_ice="0.8,0.05")
    births = PUPS**2 / 0.8**4 * 0.05**2
    assert (result.on_ice.estimate, result.on_ice.se, result.variance.births) == approx((0.8, 0.05, births))
    assert (result.pup_production.estimate, result.pup_production.se**2) == approx((5000, SAMPLING / 0.64 + births))


@pytest.mark.parametrize(("other", "variance"), [((0.8, 0.05), 625**2), ((0.5, 0.02), 312.5**2 + 320**2)])
def test_one_figure_for_two_strata_is_one_error_and_two_figures_are_two(other, variance):
    result = estimate_production([stratum("a", (0.8, 0.05)), stratum("b", other)])
    assert (result.pup_production.estimate, result.variance.births) == approx((5000 + PUPS / other[0], variance))
