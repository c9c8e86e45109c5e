from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from whitecoat.assessment import Advice, FitError, Stock, StockError, advise, fit_model, simulate_stock
from whitecoat.assessment.numerics.solver import least_squares
from whitecoat.assessment.population.cohorts import generation_time

STOCK = simulate_stock(1).stock


def plain_model(stock, size, m0, m1):
    """Equations 8-12, one age and one year at a time."""
    s0, s1 = np.exp(-m0), np.exp(-m1)
    n = [size * s1**age * (1 - s1) for age in range(19)] + [size * s1**19]
    pups, found = size * (1 - s1) / s0, {}
    for year, pup_catch, older_catch in [(stock.first_year - 1, 0, 0), *stock.catches]:
        left = [animals - older_catch * animals / sum(n) for animals in n]
        n = [(pups - pup_catch) * s0, *(animals * s1 for animals in left[:18]), (left[18] + left[19]) * s1]
        rate = np.interp(year + 1, *zip(*(row[:2] for row in stock.fecundity), strict=True))
        ends = [end for period in stock.maturity for end in period[:2]]
        mature = [np.interp(year + 1, ends, np.repeat([p.mature[age] for p in stock.maturity], 2)) for age in range(20)]
        pups = rate / 2 * np.dot(mature, n)
        found[year + 1] = (pups, pups + sum(n))
    return found


def plain_objective(stock, values):
    found = plain_model(stock, *values)
    priors = [stock.priors[name] for name in ("initial_population", "m0", "m1plus")]
    misfits = [(s.estimate - found[s.year][0]) / s.se for s in stock.surveys] + [
        (v - m) / sd for v, (m, sd) in zip(values, priors, strict=True)
    ]
    return np.sum(np.square(misfits)) / 2


def test_optimum_and_standard_errors_agree_with_a_plain_version():
    result = advise(fit_model(STOCK))
    best, se = np.array([(value.estimate, value.se) for value in result.parameters.values()]).T
    steps = np.diag(se * 2e-4)
    hessian = np.array(
        [
            [sum(a * b * plain_objective(STOCK, best + a * u + b * v) for a in (1, -1) for b in (1, -1)) for u in steps]
            for v in steps
        ]
    )
    covariance = np.linalg.inv(hessian / 4 / np.outer(np.diag(steps), np.diag(steps)))
    slope = np.array([plain_objective(STOCK, best + u) - plain_objective(STOCK, best - u) for u in steps]) / 4e-4
    total = np.array(
        [plain_model(STOCK, *best + u)[2026][1] - plain_model(STOCK, *best - u)[2026][1] for u in steps]
    ) / (2 * np.diag(steps))
    assert result.convergence.objective == approx(plain_objective(STOCK, best))
    assert np.abs(slope).max() < 0.01
    assert se == approx(np.sqrt(np.diag(covariance)), rel=5e-3)
    assert np.array(result.correlations) == approx(covariance / np.outer(se, se), abs=0.01)
    assert result.trajectory[-1].total.se == approx(np.sqrt(total @ covariance @ total), rel=5e-3)


def test_intervals_cover_the_truth_of_simulated_stocks():
    covered = 0
    for seed in range(40):
        simulated = simulate_stock(seed)
        fit = fit_model(simulated.stock)
        total = fit.spread.estimate(fit.history.total[-1])
        covered += total.lower < simulated.total[2026] < total.upper
    assert covered >= 34


def test_a_parameter_on_its_bound_is_reported():
    result = advise(fit_model(replace(STOCK, priors={**STOCK.priors, "m0": (-0.3, 0.1)})))
    assert result.convergence.on_bound == ("m0",)
    assert any("bound" in text for text in result.warnings)


def test_a_catch_that_no_stock_can_supply_is_a_failed_fit():
    catches = [row._replace(pups=3_000_000) if row.year == 2001 else row for row in STOCK.catches]
    with pytest.raises(FitError, match="2001"):
        fit_model(replace(STOCK, catches=catches))


def test_through_drops_everything_later():
    early = STOCK.through(2007)
    assert (early.advice_year, early.surveys[-1].year, early.fecundity[-1].year, early.maturity[-1][:2]) == (
        2008,
        2006,
        1995,
        (2005, 2007),
    )


def test_a_new_survey_replaces_that_years_estimate_with_a_notice():
    stock = STOCK.with_survey(2021, 111_000, 9000)
    assert [s[1:3] for s in stock.surveys if s.year == 2021] == [(111_000, 9000)]
    assert any("replaces" in text for text in advise(fit_model(stock)).warnings)


@pytest.mark.parametrize(
    "change",
    [
        {"catches": STOCK.catches[:5] + STOCK.catches[6:]},
        {"surveys": [(2040, 1, 1)]},
        {"fecundity": [(2000, 85)]},
        {"surveys": [(2000, 5, 0)]},
    ],
)
def test_impossible_stocks_are_refused(change):
    with pytest.raises(StockError):
        replace(STOCK, **change)


def test_solver_agrees_with_scipy_with_and_without_bounds():
    def rosenbrock(x, _=None):
        return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])

    upper = np.array([[5, 0.5], [5, 5.0]])
    solution = least_squares(rosenbrock, np.array([[-1.2, -1.2], [1.0, 1.0]]), np.full(2, -5.0), upper, tolerance=1e-14)
    assert solution.converged.all()
    for problem in range(2):
        assert solution.parameters[:, problem] == approx(
            optimize.least_squares(rosenbrock, [-1.2, 1], bounds=(-5, upper[:, problem])).x, abs=1e-5
        )


def test_generation_time_is_the_age_of_the_only_breeders():
    assert generation_time(np.array([0, 0, 0, 2.0, 0]), np.full(5, 0.9)) == approx(4)


def test_minimal_stock_needs_reproduction():
    with pytest.raises(StockError, match="fecundity and maturity"):
        advise(fit_model(Stock(catches=[(2000, 1, 1)], surveys=[(2000, 100, 10)])), Advice())
