"""The ICES model's objective and projections against a Leslie matrix and SciPy's densities, on a made-up stock."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import brentq

from whitecoat.assessment import Ices, Stock, StockError
from whitecoat.assessment.ices.estimation import fit_ices, starting_points
from whitecoat.assessment.ices.fit import IcesFit
from whitecoat.assessment.ices.likelihood import Likelihood
from whitecoat.assessment.numerics.uncertainty import DeltaMethod, Draws
from whitecoat.assessment.population.fitted import Future
from whitecoat.assessment.stock.removals import Harvest
from whitecoat.assessment.stock.surveys import surveys_named

STOCK = Stock(
    catches=[(year, 300 + 20 * (year - 2000), 100) for year in range(2000, 2012)],
    surveys=[(2001, 2500, 200, "tags"), (2006, 2900, 600, "aerial"), (2012, 2200, 300, "aerial")],
    fecundity=[(2000, 0.9, 0.05), (2004, 0.85, 0), (2008, 0.65, 0.1)],
    maturity=[(2000, 2002, (0, 0.5, 1)), (2012, 2012, (0, 0.3, 1))],
    ice_survival=[(2001, 0.2), (2002, 0.7), (2011, 0.8), (2012, 0.1)],
    priors={
        "initial_population": (9000, 4000),
        "m0": (0.3, 0.2),
        "m1plus": (0.1, 0.05),
        "extra_cv": (0, 0.3),
        "bias": (1, 0.4),
        "crowding_limit": (30_000, 9000),
    },
)
VALUES = {"initial_population": 8000, "m0": 0.5, "m1plus": 0.15, "extra_cv": 0.2, "bias_tags": 1.3}
VALUES |= {"fecundity_2000": 0.8, "fecundity_2008": 0.7, "crowding_limit": 25_000, "survey_scale": 0.3}
CORE = dict(list(VALUES.items())[:3])


def plain(values, ahead=(), rate=None, factors=(1, 1), rate_from=2012):
    """Give the pups and the 1+ stock by year. All ages from three up are alike, so three classes serve."""
    s0, s1 = np.exp(-values["m0"]), np.exp(-values["m1plus"])
    n, found = values["initial_population"] * np.array([1 - s1, s1 * (1 - s1), s1**2]), {}
    rates = [values.get("fecundity_2000", 0.9), 0.85, values.get("fecundity_2008", 0.65)]
    for year, (pup_catch, catch) in enumerate([(0, 0), *(row[1:] for row in STOCK.catches), *ahead, (0, 0)], 1999):
        fecundity = rate if rate and year >= rate_from else np.interp(year, (2000, 2004, 2008), rates)
        pups = fecundity / 2 * (n @ [0, np.interp(year, (2002, 2012), (0.5, 0.3)), 1])
        found[year] = (n.sum() * (1 - s1) / s0 if year == 1999 else pups), n.sum()
        ice = dict(STOCK.ice_survival).get(year, 1) if year < 2012 else 0.95  # the mean of 2002 to 2011
        if year == 2012:
            s0, s1 = s0 ** factors[0], s1 ** factors[1]
        room = 1 - (sum(found[year]) / values.get("crowding_limit", np.inf)) ** 2.4
        n = np.array([[0, 0, 0], [s1, 0, 0], [0, s1, s1]]) @ n * (1 - catch / n.sum())
        n[0] = (found[year][0] * ice - pup_catch) * s0 * room
    return found


def log_posterior(model, values):
    found, total = plain(values), 0
    for year, estimate, se, method, *_ in STOCK.surveys:
        expected = found[year][0] * values.get(f"bias_{method}", 1)
        scale = values.get("survey_scale", 1) if method == "aerial" else 1
        cv = np.hypot(scale * se / estimate, values.get("extra_cv", 0))
        if model.survey_error == "normal":
            total += stats.norm.logpdf(estimate, expected, cv * estimate)
        else:
            total += stats.lognorm.logpdf(estimate, np.sqrt(np.log(1 + cv**2)), scale=expected)
    priors = {**STOCK.priors, "bias_tags": (1, 0.4), "fecundity_2000": (0.9, 0.05), "fecundity_2008": (0.65, 0.1)}
    return total + sum(stats.norm.logpdf(value, *priors[name]) for name, value in values.items() if name in priors)


@pytest.mark.parametrize("survey_error", ["normal", "lognormal"])
@pytest.mark.parametrize(
    ("extension", "added"),
    [
        ({}, ()),
        ({"extra_variance": True}, ("extra_cv",)),
        ({"survey_bias": ("tags",)}, ("bias_tags",)),
        ({"survey_scale": ("aerial",)}, ("survey_scale",)),
        ({"survey_scale": ("aerial",), "extra_variance": True}, ("extra_cv", "survey_scale")),
        ({"uncertain_fecundity": True}, ("fecundity_2000", "fecundity_2008")),
        ({"density_dependence": True}, ("crowding_limit",)),
    ],
)
def test_the_objective_is_minus_the_log_posterior_but_for_a_constant(survey_error, extension, added):
    model = Ices(survey_error=survey_error, **extension)
    likelihood, names = Likelihood(STOCK, model), [*CORE, *added]
    assert list(likelihood.parameters) == names
    points = np.outer([VALUES[name] for name in names], [1, 0.9, 1.05])
    exact = [log_posterior(model, dict(zip(names, point, strict=True))) for point in points.T]
    assert np.diff((likelihood.residuals(points) ** 2).sum(axis=0) / 2) == approx(-np.diff(exact))


def test_other_surveys_may_stand_in_for_the_stocks_own():
    likelihood, values = Likelihood(STOCK, Ices()), np.array([list(CORE.values())], float).T
    pups = np.array([[plain(CORE)[survey.year][0]] for survey in STOCK.surveys])
    assert likelihood.residuals(values, pups + 50, np.full((3, 1), 25))[:3] == approx(2)


def test_a_catch_that_is_not_supplied_is_penalised_by_its_share():
    pups = plain(CORE)[2010][0]
    stock = replace(STOCK, catches=[*STOCK.catches[:10], (2010, 2 * pups, 0), STOCK.catches[11]])
    assert Likelihood(stock, Ices()).residuals(np.array([list(CORE.values())], float).T)[-1] == approx(50.05)


def test_bounds_leave_room_for_any_stock_of_seals():
    model = Ices(extra_variance=True, survey_bias=("tags",), uncertain_fecundity=True, density_dependence=True)
    model = replace(model, survey_scale=("aerial",))
    assert {name: found[2:] for name, found in Likelihood(STOCK, model).parameters.items()} == {
        "initial_population": (1, 2.9e7),
        "m0": (0, 3),
        "m1plus": (0.001, 3),
        "extra_cv": (0.001, 5),
        "bias_tags": (0.05, 20),
        "survey_scale": (0.25, 50),
        "fecundity_2000": (0, 1),
        "fecundity_2008": (0, 1),
        "crowding_limit": (2900, 2.9e7),
    }


@pytest.mark.parametrize(
    ("changes", "model"),
    [
        ({}, Ices(survey_bias=("visual",))),
        ({}, Ices(survey_bias=("tags", "aerial"))),
        ({"fecundity": [(2000, 0.8)]}, Ices(uncertain_fecundity=True)),
        ({"priors": {}}, Ices()),
    ],
)
def test_a_parameter_that_nothing_informs_is_refused(changes, model):
    with pytest.raises(StockError):
        Likelihood(replace(STOCK, **changes), model)


def held_at(values, **extensions):
    members = np.array([list(values.values())] * 2, float).T
    return IcesFit(Likelihood(STOCK, Ices(**extensions)), members, Draws(), None)


@pytest.mark.parametrize(
    ("future", "terms"),
    [
        (Future(), {}),
        (Future(fecundity=0.5), {"rate": 0.5}),
        (Future(fecundity="mean"), {"rate": 0.8, "rate_from": 2011}),
        (Future(mortality=1.2, pup_mortality=2), {"factors": (2, 1.2)}),
    ],
)
def test_a_projection_has_the_last_maturity_the_recent_ice_and_the_chosen_fecundity(future, terms):
    run = held_at(CORE).project(Harvest(np.array([500, 0, 100.0]), np.array([50, 400, 0.0])), future)
    exact = plain(CORE, [(500, 50), (0, 400), (100, 0)], **terms)
    assert run.years.tolist() == [2012, 2013, 2014, 2015]
    assert np.hstack([run.pups[:, :1], run.one_plus[:, :1]]) == approx(np.array([exact[year] for year in run.years]))


def test_k_and_the_generation_time_are_those_of_the_steady_state():
    values, s0, s1, ages = CORE | {"m0": 0.2}, np.exp(-0.2), np.exp(-0.15), np.arange(1, 600)
    pups = 0.65 / 2 * s1 ** (ages - 1) * np.append([0, 0.3], np.ones(597))  # by age, for each yearling
    crowded = held_at(values | {"crowding_limit": 25_000}, density_dependence=True)
    total = 25_000 * (1 - 1 / (0.95 * s0 * pups.sum())) ** (1 / 2.4)
    assert crowded.carrying_capacity() == approx(total, rel=1e-4)
    assert crowded.carrying_capacity(False) == approx(total / (1 + pups.sum() * (1 - s1)), rel=1e-4)
    assert crowded.generation_time() == approx(ages @ pups / pups.sum(), rel=1e-4)
    growth = brentq(lambda rate: s0 * pups @ rate**-ages - 1, 0.9, 2)
    assert (held_at(values).carrying_capacity(), held_at(values).generation_time()) == (
        None,
        approx(s0 * ages * pups @ growth**-ages),
    )


def test_each_start_has_other_mortalities_and_the_initial_size_that_suits_them():
    likelihood = Likelihood(replace(STOCK, start={"m0": 0.7}), Ices(extra_variance=True))
    *starts, given = starting_points(likelihood).T
    assert given == approx([9000, 0.7, 0.1, 0.1])
    assert np.array(starts)[:, 1:3] == approx(np.array([[0.3, 0.1], [0.42, 0.08], [0.18, 0.12], [0.42, 0.13]]))
    for start in starts:
        beside = start[:, None] * np.vstack([[0.988, 1, 1.012], np.ones((3, 3))])
        assert (likelihood.residuals(beside) ** 2).sum(axis=0).argmin() == 1


def test_a_fit_near_another_needs_one_start_unless_it_has_more_parameters():
    first = fit_ices(STOCK, Ices())
    again, wider = fit_ices(STOCK, Ices(), first), fit_ices(STOCK, Ices(survey_bias=("tags",)), first)
    assert [fit.convergence.starts for fit in (first, again, wider, fit_ices(STOCK, Ices(), wider))] == [4, 1, 4, 1]
    assert again.members.real == approx(first.members.real, rel=1e-4)


@pytest.mark.parametrize(
    ("names", "marked"),
    [(("2001-2006",), [1, 1, 0]), (("Aerial",), [0, 1, 1]), (("tags", "2007-2020"), [1, 0, 1]), ((), [0, 0, 0])],
)
def test_surveys_are_named_by_their_method_or_a_span_of_years(names, marked):
    assert surveys_named(STOCK.surveys, names).tolist() == marked


@pytest.mark.parametrize(("name", "words"), [("tags", "one survey"), ("2002-2005", "within 2001-2012, or a method")])
def test_a_scale_needs_two_surveys(name, words):
    with pytest.raises(StockError, match=words):
        surveys_named(STOCK.surveys, (name,))


def test_a_future_fecundity_holds_in_the_advice_year_but_does_not_change_the_fit():
    fit = held_at(CORE)
    faced = fit.facing(Future(fecundity="mean")).facing(Future(fecundity=0.5))
    assert faced.history.pups[-2:, 0] == approx([plain(CORE, rate=0.5)[year][0] for year in (2011, 2012)])
    for each in (fit, faced):
        assert each.expected_surveys()[:, 0] == approx([plain(CORE)[survey.year][0] for survey in STOCK.surveys])


@pytest.mark.parametrize(("given", "ages"), [(3, 20), (25, 25)])
def test_there_are_twenty_ages_unless_the_maturity_has_more(given, ages):
    stock = replace(STOCK, maturity=[(2000, 2000, (1,) * given)])
    assert len(Likelihood(stock, Ices()).trajectory(np.array([list(CORE.values())], float).T).numbers) == ages


def test_a_parameters_interval_stops_at_zero_but_a_scales_is_made_on_the_log_scale():
    members = DeltaMethod.members(np.array([8000, 0.5, 0.15, 2]), np.diag([10, 0.4, 0.01, 0.6]) ** 2)
    found = IcesFit(
        Likelihood(STOCK, Ices(survey_scale=("aerial",))), members, DeltaMethod(), None
    ).parameter_estimates()
    assert astuple(found["m0"]) == approx((0.5, 0.4, 0, stats.norm.ppf(0.975, 0.5, 0.4)))
    assert astuple(found["survey_scale"]) == approx((2, 0.6, *stats.lognorm.interval(0.95, 0.3, scale=2)))
