"""How the integrated model reads rounded pup shares and gaps in its covariates. Nothing is sampled here."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import logsumexp

from helpers import model_and_stock
from whitecoat.assessment import StockError
from whitecoat.assessment.ipm.compiled_terms import _rounded_away
from whitecoat.assessment.ipm.covariates import Covariates
from whitecoat.assessment.ipm.filled_years import gaps
from whitecoat.assessment.ipm.observations import observations

MODEL, STOCK = model_and_stock("ipm", "northwest-atlantic")
FILLING = replace(MODEL, fill_covariates=True)


def test_only_shares_of_0_and_1_hide_animals_and_the_result_names_them():
    seen = observations(STOCK, MODEL)
    canada = seen.hidden[seen.removals.sources.index("atlantic_canada")]
    # Half a per cent of the catches of Table 4 whose share is printed as 1.00.
    expected = {2008: 1089, 2009: 383, 2011: 201, 2012: 357, 2014: 298, 2015: 176}
    assert {1951 + row: count for row, count in enumerate(canada) if count} == expected
    assert seen.hidden.sum() == sum(expected.values())
    (text,) = (found.text for found in seen.findings if found.code == "share-rounded")
    assert "0.5%" in text and "atlantic_canada in 2008-2009, 2011-2012, 2014-2015" in text
    assert observations(STOCK, replace(MODEL, share_rounding=0.001)).hidden.max() == 108


@pytest.mark.parametrize("step", [-0.01, 2, float("nan")])
def test_a_rounding_that_is_no_step_is_refused(step):
    with pytest.raises(StockError, match="share_rounding must be from 0"):
        observations(STOCK, replace(MODEL, share_rounding=step))


# In the last case the terms pass the largest float.
@pytest.mark.parametrize("case", [(1, 200, 0.01, 25), (383, 76_668, 5, 2495), (5000, 1e6, 1000, 1500)])
def test_the_chance_of_a_rounded_share_and_its_slopes_agree_with_scipy(case):
    most, caught, rare, common = case

    def expected(a, b):
        logs = stats.betabinom.logpmf(np.arange(most + 1), caught, a, b)
        return logsumexp(logs) - logs[0]

    a, b = rare / 1000, common / 1000
    slopes = (
        (expected(rare + a, common) - expected(rare - a, common)) / (2 * a),
        (expected(rare, common + b) - expected(rare, common - b)) / (2 * b),
    )
    found = _rounded_away(most, caught, rare, common)
    assert found == approx((expected(rare, common), *slopes), rel=1e-4)


def test_exact_shares_give_the_fingerprint_that_released_fits_carry():
    released = "9fe580a2ccfa51198a96a1bdbd2b9564d2e561586474fc68f229331d46334501"
    assert observations(STOCK, replace(MODEL, share_rounding=0)).fingerprint(MODEL) == released
    assert observations(STOCK, MODEL).fingerprint(MODEL) != released


@pytest.mark.parametrize(
    ("fill", "climate", "ice"),
    [("average", 0, 0), ("recent", 2, 2), ("better", -1, 1), ("poorer", 1, -1), ("poorest", 3, 1)],
)
def test_a_poor_year_has_little_ice_and_a_high_climate_index(fill, climate, ice):
    series = np.array([1, np.nan, 3, 2])
    found = Covariates(series, series[:, None], ("gulf",)).filled(fill)
    assert (found[0].tolist(), found[1].ravel().tolist()) == ([1, climate, 3, 2], [1, ice, 3, 2])


def test_recent_years_are_the_last_ten_measured():
    series = np.array([100, *range(10), np.nan])
    assert Covariates(series, np.zeros((11, 0)), ()).filled("recent")[0][-1] == 4.5


def test_a_gap_is_late_only_if_its_pups_are_under_four_at_the_last_sample():
    missing = (1950, 2018, 2019, 2023)
    years = [year for year in range(1950, 2024) if year not in missing]
    stock = replace(
        STOCK,
        climate=[(year, year % 3) for year in years],
        ice=[(year, area, -(year % 2)) for year in years for area in ("gulf", "front")],
    )
    seen = observations(stock, replace(FILLING, fill_with="poorest"))
    assert gaps(seen) == (
        "the ice of 2019, 2023 and the climate of 2019, 2023",
        "the ice of 2018 and the climate of 1950, 2018",
    )
    assert (seen.climate[0], *seen.ice[-1]) == (2, -1, -1) and not seen.measured[-1]
    assert "taken as the poorest measured year" in seen.findings[0].text
    assert (
        gaps(observations(stock.with_survey(2024, 6e5, 6e4), FILLING))[0] == "the ice of 2023 and the climate of 2023"
    )


def test_a_filling_with_nothing_to_fill_or_to_go_by_is_named():
    poorer = replace(FILLING, fill_with="poorer")
    assert "setting-unused" in [found.code for found in observations(STOCK, poorer).findings]
    with pytest.raises(StockError, match="no measured year"):
        observations(replace(STOCK, climate=[(1900, 1.0)]), poorer)
