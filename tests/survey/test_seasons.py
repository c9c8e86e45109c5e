"""From the staging to each stratum's Q: which patches and curves it comes from, and when it is refused."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from helpers import HOODED
from whitecoat.survey import FitError, Methods, StageCount, Stages, Staging, Stratum, SurveyError, Transects
from whitecoat.survey.births.normal import stage_shares
from whitecoat.survey.births.patch import fit_patch
from whitecoat.survey.births.season import fit_season

LINES = Transects(name=list("ab"), count=[1, 2], length=[1000] * 2, width=[100] * 2)
LASTING = Stages(("a", "b", "c"), (2, 2, 60), 100.0)  # no pup leaves, so Q is the share born
APART = Methods(patches="apart", births_variance="fitted-curve")


def exact(patch, mean, pups, sd=2.0, days=(80, 83, 86)):
    shares = stage_shares(LASTING, np.array(days, float), mean, np.log(sd))[0]
    return tuple(StageCount(day, tuple(pups * row / row.sum()), patch) for day, row in zip(days, shares, strict=True))


STAGING = Staging(LASTING, exact("A", 80, 300) + exact("B", 82, 100))


def season(day=83, patch="", methods=APART, staging=STAGING, **settings):
    return fit_season([Stratum(counts=LINES, spacing=1000, day=day, patch=patch, **settings)], staging, methods)


@pytest.mark.parametrize(
    ("patch", "given", "shares", "codes"),
    [
        ("B", {}, (0, 1), []),
        ("A", {"A": 0.4, "B": 0.6}, (1, 0), []),
        ("", {}, (0.75, 0.25), ["patch-shares"]),
        ("", {"A": 0.4, "B": 0.609}, (0.4 / 1.009, 0.609 / 1.009), []),
        ("C", {"A": 0, "B": 1}, (0, 1), []),
    ],
)
def test_patches_count_by_their_given_shares_or_else_by_their_staged_pups(patch, given, shares, codes):
    found = season(patch=patch, methods=replace(APART, patch_shares=given))
    assert found.on_ice[0].value == approx(np.dot(shares, stats.norm.cdf(83, (80, 82), 2)), rel=1e-5)
    assert [finding.code for finding in found.findings] == codes


@pytest.mark.parametrize(
    "given", [{"A": 1}, {"A": 1, "B": 0, "C": 0}, {"A": 0.4, "B": 0.611}, {"A": 0.4, "B": 0.589}, {"A": 1.1, "B": -0.1}]
)
def test_given_shares_must_name_the_patches_and_add_up_to_one(given):
    with pytest.raises(SurveyError, match="add up to 1"):
        season(methods=replace(APART, patch_shares=given))


def test_a_stratum_needs_a_day_and_a_staged_patch_unless_its_share_is_given():
    for settings, words in (({"day": None}, "date of the photos"), ({"patch": "C"}, "was not staged")):
        with pytest.raises(SurveyError, match=words):
            season(**settings)
        assert season(on_ice=(0.7, 0.1), **settings).on_ice[0].value == 0.7


@pytest.mark.parametrize(("share", "codes"), [(0.051, ["few-on-ice"]), (0.599, ["few-on-ice"]), (0.601, [])])
def test_under_60_percent_on_the_ice_is_warned_of(share, codes):
    assert [found.code for found in season(stats.norm.ppf(share, 80, 2), "A").findings] == codes


def test_under_5_percent_on_the_ice_or_an_se_as_large_as_the_share_is_refused():
    with pytest.raises(FitError, match="too few"):
        season(stats.norm.ppf(0.049, 80, 2), "A")
    with pytest.raises(FitError, match="no usable estimate"):
        season(on_ice=(0.3, 0.3))


@pytest.mark.parametrize(
    ("methods", "curves", "has_posterior"),
    [
        (Methods(), ["normal"], [True]),
        (APART, ["normal"], [False]),
        (Methods(births="averaged"), ["averaged", "normal"], [False, True]),
    ],
)
def test_the_curve_that_was_asked_for_comes_first_and_takes_the_posteriors_error_once(methods, curves, has_posterior):
    found = fit_patch(STAGING, "A", methods).curves
    assert ([curve.method for curve in found], [bool(curve.posterior) for curve in found]) == (curves, has_posterior)


def test_the_average_goes_on_without_a_normal_curve_but_not_on_one_stage():
    endless = Staging(HOODED, (StageCount(80, (20, 10, 40)), StageCount(86, (20, 10, 40))))
    with pytest.raises(FitError):
        fit_patch(endless, None, Methods())
    assert [curve.method for curve in fit_patch(endless, None, Methods(births="averaged")).curves] == ["averaged"]
    with pytest.raises(FitError):
        fit_patch(
            Staging(HOODED, (StageCount(80, (20, 0, 0)), StageCount(81, (20, 0, 0)))), None, Methods(births="averaged")
        )


def test_rows_of_one_day_and_one_way_of_merging_are_one_sample():
    rows = (
        StageCount(82, (1, 2, 3), "B", ((2, 1),)),
        StageCount(80, (4, 5, 6), "A"),
        StageCount(82, (7, 8, 9), "A", ((1, 2), (0,))),
        StageCount(82, (1, 1, 1), "A"),
        StageCount(84, (0, 0, 0), "C"),
    )
    staging = Staging(HOODED, rows)
    tally = staging.tally()
    assert (tally.days.tolist(), tally.counts.tolist()) == ([80, 82, 82], [[4, 5, 6], [1, 1, 1], [8, 22, 0]])
    assert (tally.cells, staging.patches, staging.table("A")[1].tolist()) == (5, ["A", "B"], [[4, 5, 6], [8, 9, 10]])
    assert tally.expected(np.tile([0.1, 0.1, 0.3], (3, 1))) == approx(
        np.array([[3, 3, 9], [0.6, 0.6, 1.8], [6, 24, 0]])
    )
    assert tally == staging.tally() and tally != staging.tally("A") and staging.tally("A") != tally


@pytest.mark.parametrize(("counts", "has_one_stage"), [((0, 0, 1), True), ((1, 0, 0), False), ((0, 1, 1), False)])
def test_pups_of_a_merged_class_may_be_of_the_one_stage_that_was_seen_on_other_days(counts, has_one_stage):
    rows = StageCount(80, (0, 5, 0), merged=((1, 2),)), StageCount(82, counts)
    assert Staging(HOODED, rows).tally().has_one_stage == has_one_stage


@pytest.mark.parametrize(("sd", "pups", "usual"), [(6.9, 1e7, 2), (7.1, 1e7, 7.1), (7.1, 1000, 2)])
def test_the_prior_follows_a_season_whose_whole_interval_is_over_a_week(sd, pups, usual, monkeypatch):
    monkeypatch.setattr("whitecoat.survey.births.patch._fit_posterior", lambda stages, tally, borrowed, usual: usual)
    staging = Staging(LASTING, exact("", 80, pups, sd))
    assert fit_patch(staging, None, Methods()).posterior == approx(usual, rel=1e-3)
