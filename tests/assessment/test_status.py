"""Reference points, zones and the test of a data-rich stock, at their boundaries."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from toy_stock import ToyFit

from whitecoat.assessment import Stock
from whitecoat.assessment.advice.status import data_gaps, stock_status


@pytest.mark.parametrize(("with_pups", "scale"), [(True, 1.25), (False, 1)])
def test_reference_points_are_70_50_and_30_percent_of_the_peak(with_pups, scale):
    status = stock_status(ToyFit(now=(52_000, 12_000), peak=(100_000, 2000)), with_pups)
    assert (status.year, status.nmax_year) == (2016, 2014)
    peak = scale * np.array([100_000, 2000, *stats.norm.interval(0.95, 100_000, 2000)])
    for point, share in ((status.nmax, 1), (status.n70, 0.7), (status.n50, 0.5), (status.nlim, 0.3)):
        assert astuple(point) == approx(share * peak)
    se = 0.52 * np.hypot(12 / 52, 2 / 100)
    assert (status.depletion.estimate, status.depletion.se) == approx((0.52, se))
    under = stats.norm(0.52, se).cdf
    assert status.chance_under == approx({"n70": under(0.7), "n50": under(0.5), "nlim": under(0.3)})


@pytest.mark.parametrize(
    ("now", "zone"),
    [
        (70_000, "above N70"),
        (69_999, "between N50 and N70"),
        (50_000, "between N50 and N70"),
        (49_999, "between Nlim and N50"),
        (30_000, "between Nlim and N50"),
        (29_999, "under Nlim"),
    ],
)
def test_a_stock_on_a_reference_point_is_in_the_zone_above_it(now, zone):
    assert stock_status(ToyFit(now=(now, 1000)), True).zone == zone


def test_k_is_the_mean_of_the_settled_stock_where_the_model_has_one():
    assert stock_status(ToyFit(capacity=160_000), True).carrying_capacity.estimate == approx(200_000)
    assert stock_status(ToyFit(capacity=160_000), False).carrying_capacity.estimate == approx(160_000)
    without = stock_status(ToyFit(), True)
    assert (without.carrying_capacity, without.r_max, without.data_rich) == (None, None, False)


@pytest.mark.parametrize(
    ("surveys", "sampled", "gaps"),
    [
        ((2005, 2010, 2015), (1990, 2015), []),
        ((1990, 2005, 2010, 2015), (2019,), []),
        ((2005, 2007, 2012, 2017), (), []),
        ((2006, 2010, 2015), (2015,), ["(2006, 2010, 2015)"]),
        ((1999, 2004, 2010, 2015), (2015,), ["(2004, 2010, 2015)"]),
        ((2000, 2002, 2009, 2014, 2016), (2015,), ["(2009, 2014, 2016)"]),
        ((2010, 2015, 2015), (2015,), ["(2010, 2015)"]),
        ((2004, 2009, 2014), (2015,), ["survey (2014)"]),
        ((2005, 2010, 2015), (2000, 2014), ["reproductive sample (2014)"]),
    ],
)
def test_data_rich_takes_three_surveys_over_ten_years_and_nothing_over_five_years_old(surveys, sampled, gaps):
    stock = Stock(
        catches=[(year, 1, 1) for year in range(1990, 2021)],  # age is counted from the last catch
        surveys=[(year, 100, 10) for year in surveys],
        fecundity=[(year, 0.8) for year in sampled],
    )
    found = data_gaps(stock)
    assert len(found) == len(gaps) and all(words in text for words, text in zip(gaps, found, strict=True))


@pytest.mark.parametrize(("through", "year", "nmax"), [("advice-year", 2016, 150_000), ("last-catch", 2015, 25_000)])
def test_the_peak_is_sought_up_to_the_advice_year_or_the_last_catch(through, year, nmax):
    status = stock_status(ToyFit(now=(120_000, 1), peak=(15_000, 1)), True, through)
    assert (status.nmax_year, status.nmax.estimate) == (year, nmax)
