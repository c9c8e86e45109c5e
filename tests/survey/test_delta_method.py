"""Each reported delta-method variance, against finite differences of the estimate that it belongs to."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from helpers import HOODED, scenario
from whitecoat.survey import Methods, estimate_production, estimator, simulate_survey
from whitecoat.survey.births import patch
from whitecoat.survey.births.normal import fit_normal, stage_shares
from whitecoat.survey.density.model import fit_density
from whitecoat.survey.geometry.laying_out import lay_out

STEP = 1e-5
CLOSE = 1e-6


def gradient(function, at):
    return np.array([function(at + step) - function(at - step) for step in STEP * np.eye(len(at))]) / (2 * STEP)


def delta_variance(function, at, covariance):
    slope = gradient(function, np.array(at, float))
    return slope @ covariance @ slope


@pytest.fixture(scope="module")
def survey():
    return simulate_survey(scenario(stages=HOODED, birth_day=85, pups=20_000, pattern="smooth", photo_step=900.0))


@pytest.fixture(scope="module")
def strata(survey):
    """Two patches with one pair of readers and one birth curve, on days either side of the peak of Q."""
    first = survey.stratum
    return [replace(first, name="A", patch="A", day=86.0), replace(first, name="B", patch="B", day=89.5, spacing=4000)]


@pytest.mark.parametrize("intercept", ["keep", "drop"])
def test_the_readers_lines_over_strata_that_share_them(survey, strata, intercept, monkeypatch):
    methods = Methods(intercept=intercept)
    result = estimate_production(strata, survey.staging, methods)
    fits = {fit.reader: fit for fit in result.readers}

    def production_with(fit, line):
        a, b = line
        moved = replace(fit, slope=replace(fit.slope, estimate=b), intercept=replace(fit.slope, estimate=a))
        monkeypatch.setattr(estimator, "fit_readers", lambda *_: (fits | {fit.reader: moved}, []))
        return estimate_production(strata, survey.staging, methods).pup_production.estimate

    lines = 0.0
    for fit in fits.values():
        a, se_a = (fit.intercept.estimate, fit.intercept.se) if fit.intercept else (0, 0)
        covariance = np.array([[se_a**2, fit.covariance], [fit.covariance, fit.slope.se**2]])
        lines += delta_variance(lambda line, fit=fit: production_with(fit, line), [a, fit.slope.estimate], covariance)
    no_scatter = {name: replace(fit, sigma2=0.0) for name, fit in fits.items()}
    monkeypatch.setattr(estimator, "fit_readers", lambda *_: (no_scatter, []))
    assert len(fits) == 2 and 0 < lines < result.variance.reader
    assert estimate_production(strata, survey.staging, methods).variance.reader == approx(lines, rel=CLOSE)


@pytest.mark.parametrize("day", [85.0, 88.5, 92.0])
def test_q_from_the_normal_curve_and_the_curvature_of_its_likelihood(survey, day):
    fit = estimate_production([replace(survey.stratum, day=day)], survey.staging).births[0]
    days, counts = survey.staging.table()
    best = np.array([fit.mean_day.estimate, np.log(fit.sd_days.estimate)])

    def log_likelihood(parameters):
        shares = stage_shares(HOODED, days, *parameters)[0]
        return (counts * np.log(shares / shares.sum(axis=1, keepdims=True))).sum()

    # Second differences lose twice the digits, so they take a longer step and agree less closely.
    steps = 1e-3 * np.eye(2)
    rise = [gradient(log_likelihood, best + step) - gradient(log_likelihood, best - step) for step in steps]
    covariance = np.linalg.inv(-np.array(rise) / 2e-3)
    multinomial = delta_variance(lambda at: stage_shares(HOODED, np.array([day]), *at)[0].sum(), best, covariance)
    assert fit.on_ice_se_multinomial**2 == approx(multinomial, rel=1e-4)
    assert fit.chi2 > fit.df and fit.on_ice_se_fitted_curve**2 == approx(multinomial * fit.chi2 / fit.df, rel=1e-4)


def test_the_division_by_q(survey):
    uncorrected = estimate_production([survey.stratum]).pup_production
    corrected = estimate_production([replace(survey.stratum, on_ice=(0.7, 0.05))]).pup_production
    covariance = np.diag([uncorrected.se**2, 0.05**2])
    expected = delta_variance(lambda at: at[0] / at[1], [uncorrected.estimate, 0.7], covariance)
    assert corrected.se**2 == approx(expected, rel=CLOSE)


def test_the_birth_curve_over_strata_that_share_it(survey, strata, monkeypatch):
    methods = Methods(births_variance="fitted-curve")
    result = estimate_production(strata, survey.staging, methods)
    curve = fit_normal("all patches", HOODED, survey.staging.tally())

    def result_with(parameters):
        monkeypatch.setattr(patch, "_fit_normal", lambda *_: replace(curve, parameters=parameters))
        return estimate_production(strata, survey.staging, methods)

    covariance = curve.root @ curve.root.T
    of_total = delta_variance(lambda at: result_with(at).pup_production.estimate, curve.parameters, covariance)
    of_q = delta_variance(lambda at: result_with(at).on_ice.estimate, curve.parameters, covariance)
    assert (result.variance.births, result.on_ice.se**2) == approx((of_total, of_q), rel=CLOSE)


def test_the_total_of_the_surface_and_the_cv_of_its_cells(survey):
    methods = Methods(method="gam", basis=(20,), family="negative-binomial")
    surface = estimate_production([survey.stratum], methods=methods).surfaces[0]
    model = fit_density(survey.stratum, lay_out(survey.stratum, methods), methods)
    (smooth,) = model.smooths
    fit = smooth.fit

    def pups_by_cell(coefficients):
        return np.exp(smooth.design @ coefficients) * surface.map.cell**2

    pups, slopes = pups_by_cell(fit.coefficients), gradient(pups_by_cell, fit.coefficients)
    of_total = delta_variance(lambda at: pups_by_cell(at).sum(), fit.coefficients, fit.covariance)
    assert (surface.total.estimate, surface.total.se**2) == approx((pups.sum(), of_total), rel=CLOSE)
    of_cells = np.einsum("ic,ij,jc->c", slopes, fit.covariance, slopes)
    assert surface.map.cv[model.ground.inside] == approx(np.sqrt(of_cells) / pups, rel=CLOSE)
