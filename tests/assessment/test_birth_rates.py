"""Birth rates by year and age: interpolation by hand, and the smooth against a plain optimiser."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import root
from scipy.special import expit

from whitecoat.assessment import Stock, StockError
from whitecoat.assessment.stock.reproduction import birth_schedule, pregnancy_rates

STOCK = Stock(catches=[(2000, 1, 1)], surveys=[(2000, 100, 10)])
WHEN = np.array([1980, 1981, 1983, 1984, 1987, 1988, 1990, 1991, 1992, 1995, 1997, 1998, 1999, 2002, 2003, 2005.0])
SIZE = np.resize([39, 12, 40, 25, 60], 16)
SPANS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.5, 3.0)
YEARS = np.array([1970, 1977, 1980, 1983, 1986, 1987, 2005, 2009, 2020])


def sampled(*by_age, when=WHEN):
    rows = [
        (*row[:1], 2 + k, *row[1:]) for k, found in enumerate(by_age) for row in zip(when, SIZE, found, strict=False)
    ]
    return replace(STOCK, pregnancy=rows)


def pregnant(waves, seed=1):
    return np.random.default_rng(seed).binomial(SIZE, expit(0.5 + np.sin(waves * (WHEN - 1980) / 4)))


def local_fit(year, found, nearest, widen, ridge, margin):
    """A tricube-weighted quadratic logit: its level, the SE of that, and the variance with the weights as sizes."""
    when, size = WHEN[: len(found)], SIZE[: len(found)]
    x = (when - year) / (sorted(abs(when - year))[nearest - 1] * max(widen, 1) + margin)
    weight, design = np.where(abs(x) < 1, (1 - abs(x) ** 3) ** 3, 0), np.vander(x, 3, increasing=True)
    line = root(lambda b: design.T @ (weight * (found - size * expit(design @ b))) - ridge * b, np.zeros(3)).x
    variance = size * expit(design @ line) * expit(-design @ line)
    inverse = np.linalg.inv(design.T * weight * variance @ design + ridge * np.eye(3))
    return line[0], np.sqrt((inverse[0] @ design.T * weight) ** 2 @ variance), inverse[0, 0]


def steadied(years, found, span):
    nearest = min(max(round(span * len(found)), 6), len(found))
    held = np.clip(years, WHEN[0], WHEN[len(found) - 1])
    return np.array([local_fit(year, found, nearest, span, 0.05, 0.5) for year in held]).T


@pytest.mark.parametrize(("span", "samples"), [(0.3, 16), (0.6, 16), (1.5, 16), (0.5, 4)])
def test_the_smooth_is_a_local_quadratic_logit_held_flat_outside_the_samples(span, samples):
    found = pregnant(1)[:samples]
    rates = pregnancy_rates(sampled(found), YEARS, (span,))
    assert np.array([rates.logit[:, 0], rates.logit_se[:, 0]]) == approx(steadied(YEARS, found, span)[:2], abs=1e-6)


@pytest.mark.parametrize(("span", "nearest"), [(0.8, 12), (1.5, 16)])
def test_locfits_curve_has_no_ridge_and_runs_on_for_five_years(span, nearest):
    found = pregnant(0.3)
    rates = pregnancy_rates(sampled(found), YEARS, (span,), as_locfit=True)
    plain = np.array([local_fit(year, found, nearest, span, 0, 0) for year in np.clip(YEARS, 1975, 2010)]).T
    assert np.array([rates.logit[:, 0], rates.logit_se[:, 0]]) == approx(plain[:2], abs=1e-5)


def test_each_ages_span_has_the_least_aic():
    by_age = [pregnant(waves) for waves in (0, 0.5, 1, 1.6, 3)]

    def aic(found, span):
        logit, _, variance = steadied(WHEN, found, span)
        used = variance @ (SIZE * expit(logit) * expit(-logit))
        return 2 * used - 2 * stats.binom.logpmf(found, SIZE, expit(logit)).sum()

    best = tuple(min(SPANS, key=lambda span: aic(found, span)) for found in by_age)
    assert pregnancy_rates(sampled(*by_age), YEARS).spans == best and len(set(best)) > 2


def test_a_sample_of_forty_stands_and_older_seals_bear_as_the_oldest_sampled():
    young, old = pregnant(1) // 3, pregnant(0.5)
    stock, years = sampled(young, old), np.arange(1978, 2008)
    rates = pregnancy_rates(stock, years)
    expected = expit(rates.logit)
    expected[WHEN[SIZE >= 40].astype(int) - 1978] = (np.array([young, old]) / SIZE).T[SIZE >= 40]
    fecundity, weights, maturity = birth_schedule(stock, years, 5)
    assert (weights @ fecundity)[:, None] * maturity == approx(np.column_stack([0 * years, expected[:, [0, 1, 1, 1]]]))
    assert fecundity == approx(expected[WHEN.astype(int) - 1978, 1])
    assert birth_schedule(stock, years, 3)[0] == approx(fecundity)


@pytest.mark.parametrize("rows", [[(2000, 4, 0, 0)], [(2000, 4, 9, 1), (2000, 5, 9, 1), (2000, 7, 9, 1)]])
def test_samples_must_be_of_a_run_of_ages(rows):
    with pytest.raises(StockError, match="run of ages"):
        pregnancy_rates(replace(STOCK, pregnancy=rows), YEARS)


def test_fecundity_and_maturity_are_interpolated_and_held_flat_outside_the_data():
    periods = [(1980, 1984, (0, 0.4)), (1988, 1990, (0.2, 0.6, 1))]
    stock = replace(STOCK, fecundity=[(1980, 0.9), (1990, 0.7)], maturity=periods)
    fecundity, weights, maturity = birth_schedule(stock, np.array([1970, 1984, 1985, 2000]), 4)
    assert weights @ fecundity == approx([0.9, 0.82, 0.8, 0.7])
    assert maturity == approx(np.array([[0, 0.4, 0.4, 0.4]] * 2 + [[0.05, 0.45, 0.55, 0.55], [0.2, 0.6, 1, 1]]))
    with pytest.raises(StockError, match="fecundity and maturity"):
        birth_schedule(replace(stock, maturity=()), YEARS, 4)


@pytest.mark.parametrize(("span", "share", "steadied"), [(0.37, 0.5, (2,)), (1, 0.5, ()), (1, 0, (2,)), (1, 1, (2,))])
def test_our_curve_stands_in_where_the_samples_do_not_fix_locfits(span, share, steadied):
    stock = sampled(share * SIZE)
    plain, ours = (pregnancy_rates(stock, WHEN, (span,), as_locfit) for as_locfit in (True, False))
    assert (plain.steadied, np.array_equal(plain.logit_se, ours.logit_se)) == (steadied, bool(steadied))


def test_locfits_curve_needs_six_samples_in_its_span():
    found = [pregnancy_rates(sampled(SIZE[:count] / 2), WHEN[:5], (1,), True).steadied for count in (5, 6)]
    assert found == [(2,), ()]


def test_a_span_is_given_for_each_age_or_for_all():
    stock = sampled(*[SIZE / 2] * 3)
    assert [pregnancy_rates(stock, YEARS, spans).spans for spans in ((0.5,), (1, 2, 3))] == [(0.5,) * 3, (1, 2, 3)]
    with pytest.raises(StockError, match="2 values, but the pregnancy samples have 3 ages, 2 to 4"):
        pregnancy_rates(stock, YEARS, (1, 2))


@pytest.mark.parametrize("span", SPANS)
def test_each_span_is_a_candidate(span, monkeypatch):
    monkeypatch.setattr("whitecoat.assessment.stock.reproduction._aic", lambda *given: abs(given[-1] - span))
    assert pregnancy_rates(sampled(SIZE / 2), YEARS).spans == (span,)
