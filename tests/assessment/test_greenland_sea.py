"""The ICES model on the working group's stocks, against an independent calculation and against rSPAMM."""

from dataclasses import replace

import pytest
from pytest import approx

from whitecoat.assessment import Advice, advise, fit_model


@pytest.fixture(scope="module")
def paper(harpwest):
    return advise(fit_model(replace(harpwest.through(2012), start={})), Advice(pup_share=0.599))


def test_parameters_and_abundance(paper):
    found = [*paper.parameters.values(), *list(vars(paper.trajectory[-1]).values())[1:]]
    assert [value.estimate for value in found] == approx([260_272, 0.2745, 0.1105, 93_012, 534_446, 627_458], rel=1e-3)
    assert [value.se for value in found] == approx([22_289, 0.191, 0.0177, 11_631, 79_186, 88_720], rel=0.02)
    assert (paper.trajectory[0].year, paper.trajectory[-1].year) == (1945, 2013)
    assert paper.convergence.starts_agreeing == paper.convergence.starts > 1


def test_catch_options(paper):
    expected = {
        "current": 5941,
        "equilibrium": 20_423,
        "n70": 22_101,
        "n70-one-sided": 29_272,
        "n70-ratio": 32_379,
        "n70-one-plus-ratio": 31_678,
    }
    assert {name: paper.option(name).total for name in expected} == approx(expected, rel=1e-3)
    assert [paper.option(name).growth.estimate for name in ("none", "current")] == approx([0.288, 0.205], abs=5e-4)
    assert (paper.status.zone, paper.status.data_rich, paper.status.nmax_year) == ("above N70", True, 2013)


def test_the_default_pup_share_is_that_of_recent_catches(harpwest):
    assert advise(fit_model(harpwest.through(2012))).advice.pup_share == approx(0.599, abs=5e-4)


@pytest.mark.parametrize(
    ("stock", "expected", "se"),
    [
        ("harpwest", [369_523, 0.23572, 0.13760, 360_401], 52_120),
        ("hooded", [1_136_055, 0.33628, 0.16737, 64_267], 7312),
    ],
)
def test_rspamm_fits(request, stock, expected, se):
    result = advise(fit_model(replace(request.getfixturevalue(stock), start={})))
    one_plus = result.trajectory[-2].one_plus
    assert [*(value.estimate for value in result.parameters.values()), one_plus.estimate] == approx(expected, rel=5e-5)
    assert one_plus.se == approx(se, rel=0.01)


def test_rspamm_equilibrium_catch(harpwest):
    result = advise(fit_model(harpwest), Advice(future_fecundity="mean", horizon=15, pup_share=0))
    assert result.option("equilibrium").total == approx(8429, rel=1e-3)
    assert not result.status.data_rich


def test_hooded_seals_are_under_nlim_and_get_no_catch(hooded):
    result = advise(fit_model(hooded), Advice(rules=("all",)))
    assert result.status.zone == "under Nlim"
    assert [option.name for option in result.catch_options if option.total is not None] == ["none", "current"]
    assert "under Nlim" in result.option("n70").reason


def test_a_start_at_which_the_catch_exceeds_the_stock_does_no_harm(harpwest, paper):
    result = advise(
        fit_model(replace(harpwest.through(2012), start={"initial_population": 1000, "m0": 1.5, "m1plus": 0.9}))
    )
    assert result.trajectory[-1].total.estimate == approx(paper.trajectory[-1].total.estimate, rel=1e-5)
