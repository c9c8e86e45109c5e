"""The posterior over birth curves: its priors as the manual gives them, and the estimate and SE that it leads to."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import ndtr, softmax, xlogy

from helpers import HOODED
from whitecoat.survey import StageCount, Stages, Staging
from whitecoat.survey.births.ages import chance_in_stage
from whitecoat.survey.births.averaged import average
from whitecoat.survey.births.normal import NormalBirths
from whitecoat.survey.births.posterior import Posterior, _even_scores, _Proposal, fit_posterior, quantile
from whitecoat.survey.births.shapes import FAMILIES
from whitecoat.survey.births.uncertain import UncertainCurve, other_stage_lengths
from whitecoat.survey.births.weighing import weigh

NORMAL, SKEWED, TWO_PEAKED = FAMILIES
NOISE, NOISE_PRIOR = np.array([0.1, 0.3, 0.6, 1.2]), np.array([0.15, 0.35, 0.35, 0.15])
LASTING = Stages(("a", "b"), (40, 40), 1000.0)  # no pup leaves, so Q is the share born
# Three curves of even births over 2, 4 and 8 days, each with its mean on day 80 or 81.
TOY = Posterior(
    stages=LASTING,
    edges=np.array([-4, -2, -1, 1, 2, 4.0]),
    births=np.array([[0, 0, 8, 0, 0], [0, 2, 4, 2, 0], [2, 1, 2, 1, 2]]) / 8,
    family=np.arange(3),
    sds=np.array([1, 2, 4.0]),
    means=np.array([80, 81.0]),
    weights=np.array([[0.1, 0.2, 0.15], [0.05, 0.3, 0.2]]),
    day_noise=0.3,
    dispersion=1,
)


def toy_born(day):
    return np.clip(0.5 + (day - TOY.means[:, None]) / [2, 4, 8], 0, 1)


def root_mean_square(distances):
    return np.sqrt((TOY.weights * distances**2).sum())


def tally(*rows):
    return Staging(HOODED, tuple(StageCount(*row) for row in rows)).tally()


@pytest.mark.parametrize(("level", "skewness"), [(0.1, -0.68), (0.5, 0.6), (0.75, 1.4)])
def test_a_skewed_curve_is_wilson_and_hilfertys_gamma_with_a_skewness_from_minus_1_to_2_2(level, skewness):
    z, shape = np.linspace(-1.2, 2.5, 9), 4 / skewness**2
    found = SKEWED.born(z, stats.norm.ppf(level))
    assert found == approx(stats.pearson3.cdf(z, skewness), abs=0.01)
    cube_root = stats.norm(1 - 1 / (9 * shape), (9 * shape) ** -0.5)
    assert found == approx((cube_root.cdf if skewness > 0 else cube_root.sf)(np.cbrt(1 + skewness * z / 2)))


def test_two_peaks_have_their_share_their_distance_and_their_widths():
    later, between, ratio, z = 0.1 + 0.5 * 0.2, 0.55 + 0.4 * 0.75, np.exp(0.3 * 2), np.linspace(-2, 3, 11)
    early_mean, late_mean = -np.sqrt(between * later / (1 - later)), np.sqrt(between * (1 - later) / later)
    width = np.sqrt((1 - between) / np.dot([1 - later, later], [1, ratio**2]))
    mixture = (1 - later) * stats.norm.cdf(z, early_mean, width) + later * stats.norm.cdf(z, late_mean, width * ratio)
    assert TWO_PEAKED.born(z, *stats.norm.ppf([0.2, 0.75]), 2) == approx(mixture)


@pytest.mark.parametrize(("level", "value"), [(0.01, 1), (0.25, 1), (0.45, 1.5), (0.65, 2), (0.775, 3.5), (0.99, 5)])
def test_a_quantile_puts_each_value_in_the_middle_of_its_weight(level, value):
    assert quantile(np.array([5, 1.6, 1, 2]), np.array([0.4, 0, 1, 0.6]), level) == approx(value)


def test_the_se_is_the_distance_to_the_curves_stretched_to_hold_97_percent_and_no_less_than_the_fits_own():
    assert TOY.on_ice(80.5) == approx(toy_born(80.5), abs=1e-6)
    assert TOY.shapes == approx({"normal": 0.15, "skewed": 0.5, "two-peaked": 0.35})
    effects = (np.sqrt(TOY.weights) * (toy_born(80.5) - 0.1)).ravel()
    assert TOY.errors_of(0.1, 80.5) == approx(effects, abs=1e-6)
    assert TOY.errors_of(0.1, 80.5, 0.6) == approx(0.6 * effects / np.linalg.norm(effects), abs=1e-6)
    # The 97th percentile lies half way from the middle of the curves at 0.125 to that of those at 0.25.
    tailed = replace(TOY, weights=np.array([[0, 0, 0.94], [0, 0.04, 0.02]]))
    assert np.linalg.norm(tailed.errors_of(0.625, 81)) == approx(0.125 / 1.96, rel=1e-3)


@pytest.mark.parametrize("borrows_sd", [False, True])
def test_the_average_leans_to_narrow_curves_with_one_peak(borrows_sd):
    weights = TOY.weights * [1, 1, 0.18] / (1 if borrows_sd else np.array([1, 8, 64]))
    weights /= weights.sum()
    found, logs = average("", TOY, borrows_sd), np.log(TOY.sds)
    mean, log_sd = 80 + weights[1].sum(), (weights * logs).sum()
    assert found.weights == approx(weights)
    assert found.fitted_parameters == approx(2 - borrows_sd + weights.sum(axis=0) @ [0, 1, 3])
    assert (found.mean.estimate, found.mean.se) == approx((mean, root_mean_square(TOY.means[:, None] - mean)))
    assert (found.sd.estimate, found.sd.cv) == approx((np.exp(log_sd), root_mean_square(logs - log_sd)))
    days = np.array([70, 79.5, 82.5])
    born = [(weights * toy_born(day)).sum() for day in days]
    assert (found.born(days), found.in_stage(days)[:, 0]) == (approx(born), approx(born, abs=1e-6))
    median = quantile(toy_born(80.5), weights, 0.5)
    on_ice = found.on_ice(80.5)
    assert (on_ice.value, on_ice.se) == approx((median, np.linalg.norm(TOY.errors_of(median, 80.5))))
    assert found.on_ice(95).value == approx(1)


@pytest.mark.parametrize("own_error", [0.01, 3])
def test_a_fitted_curve_takes_the_larger_of_its_own_error_and_its_distance_from_the_posterior(own_error):
    fitted = NormalBirths("", LASTING, np.array([80.25, np.log(1.5)]), own_error * np.eye(2), 1, 1)
    curve, alone = UncertainCurve("", fitted, TOY, ()), UncertainCurve("", fitted, None, ())
    assert curve.mean.se == approx(max(own_error, root_mean_square(TOY.means[:, None] - 80.25)))
    assert curve.sd.cv == approx(max(own_error, root_mean_square(np.log(TOY.sds / 1.5))))
    own = own_error * stats.norm.pdf(0) / 1.5
    assert curve.on_ice(80.25).se == approx(max(own, np.linalg.norm(TOY.errors_of(0.5, 80.25))), rel=1e-4)
    assert (alone.mean.se, alone.sd.cv, alone.on_ice(80.25).se) == approx((own_error, own_error, own), rel=1e-4)


def test_each_stage_in_turn_is_made_root_3_sd_shorter_and_longer():
    step = np.exp(np.sqrt(3 * np.log(1.09)))
    found = [stages.mean_days for stages in other_stage_lengths(Stages(("a", "b"), (2, 50), 9.0), 0.3)]
    assert np.array(found) == approx(np.array([(2 / step, 50), (2 * step, 50), (2, 50 / step), (2, 60)]))


def test_the_even_scores_are_haltons():
    scores = stats.norm.ppf(stats.qmc.Halton(4, scramble=False).random(161)[1:])
    assert _even_scores(160, 4) == approx(stats.zscore(scores))


def test_draws_from_a_moved_proposal_still_weigh_up_to_the_prior():
    scores, log_weights = _Proposal(SKEWED, np.array([0.3, -0.2]), np.array([[1.3, 0], [0.4, 1.2]])).draw(4000)
    weights = np.exp(log_weights)
    assert weights.sum() == approx(0.58, rel=0.01)
    assert (weights @ scores, scores.T * weights @ scores / 0.58) == (approx(0, abs=0.01), approx(np.eye(2), abs=0.01))


def test_a_proposal_moves_to_the_weighted_scores_and_is_wider_than_they_are():
    proposal = _Proposal(SKEWED, np.zeros(2), np.array([[2, 0], [1, 1.0]]))
    scores = proposal.draw(50)[0]
    weights = softmax(0.3 * scores[:, 0])
    moved = proposal.moved_to(scores, np.log(weights))
    assert moved.centre == approx(weights @ scores)
    covariance = np.cov(scores.T, aweights=weights, ddof=0)
    assert moved.root @ moved.root.T == approx(1.4 * covariance + 0.02 * np.array([[4, 2], [2, 2]]))
    # Weights that rest on under five points are flattened, by a power of 0.7, until they do not.
    steep = next(w for k in range(99) if 1 / ((w := softmax(40 * 0.7**k * scores[:, 0])) @ w) > 5)
    assert proposal.moved_to(scores, 40 * scores[:, 0]).centre == approx(steep @ scores)


def direct(staged, births, edges, means, dispersion, most_pups=1000):
    """Give prior × likelihood as [day noise, mean, curve], and each curve's fit at the offsets that suit it best."""
    step = 0.05
    offsets, joint, closest, on_ice = step * np.arange(-60, 61), 1, 0, 0
    kernels = softmax(-((offsets / NOISE[:, None]) ** 2) / 2, axis=1)
    for day in np.unique(staged.days):
        looks = step * np.arange(round((day - means[-1]) / step) - 60, round((day - means[0]) / step) + 61)
        shares, fit = chance_in_stage(HOODED, looks, edges) @ births.T + 1e-15, 0
        seen = (shares / shares.sum(axis=1, keepdims=True) + 1e-4) / (1 + 3e-4)
        for counts, classes in zip(staged.counts[staged.days == day], staged.classes[staged.days == day], strict=True):
            own = xlogy(counts[:, None], classes @ seen).sum(axis=1) - xlogy(counts, counts / counts.sum()).sum()
            fit += own * min(1, most_pups / staged.counts[staged.days == day].sum())
        rows = np.round((day - means[:, None] + offsets - looks[0]) / step).astype(int)
        joint = joint * np.einsum("no,moc->nmc", kernels, np.exp(fit / dispersion)[rows])
        closest, on_ice = closest + fit.max(axis=0), on_ice + shares.sum(axis=1)[rows[:, 60]]
    return NOISE_PRIOR[:, None, None] * joint * on_ice / len(np.unique(staged.days)), closest


EDGES, MEANS = np.linspace(-14, 14, 113), np.linspace(83.5, 85.5, 21)
BIRTHS = np.diff(ndtr(EDGES / np.array([[1.6], [2.2], [3]])))


@pytest.mark.parametrize(
    ("rows", "dispersion"),
    [
        (((84.5, (70, 12, 18)), (87.3, (30, 20, 50))), 1),
        (((84.5, (1400, 100, 500)), (84.5, (800, 0, 200), "", ((0, 1),)), (87.3, (30, 20, 50))), 7),
        (((84.5, (140, 2, 58)), (87.3, (60, 90, 50)), (89, (5, 0, 95))), None),
    ],
)
def test_weights_day_noise_dispersion_and_evidence_agree_with_direct_sums(rows, dispersion):
    staged, prior = tally(*rows), np.array([0.5, 0.3, 0.2])
    found = weigh(HOODED, staged, EDGES, BIRTHS, np.log(prior), MEANS, 1000, dispersion)
    if not dispersion:
        tried, closest = 2.0 ** np.arange(11)[:, None], direct(staged, BIRTHS, EDGES, MEANS, 1)[1]
        belief = (prior * np.exp(closest / tried) * tried ** (-1.5 - 3 / 2)).sum(axis=1)
        assert found.dispersion == approx(2 ** np.average(range(11), weights=belief), rel=0.005)
    joint = prior * direct(staged, BIRTHS, EDGES, MEANS, found.dispersion)[0]
    # The two sums cut the widest offsets off at other places, which shows in the least likely means.
    assert found.weights == approx(joint.sum(axis=0) / joint.sum(), rel=0.03, abs=2e-4)
    assert found.day_noise == approx(np.sqrt(np.average(NOISE**2, weights=joint.sum(axis=(1, 2)))), rel=0.01)
    evidence = np.log(0.1 * joint.sum() * found.dispersion ** (-1.5 - staged.cells / 2))
    assert found.evidence == approx(evidence, abs=0.02)


def prior_curves(rng, borrowed):
    """Draw curves from the manual's priors. Give each one's family, SD and births."""
    edges, parts = np.sinh(np.linspace(-2.9, 3.2, 81)) * 2.5, []
    for index, (share, log_sd) in enumerate(((0.32, 0.6), (0.58, 0.6), (0.1, 0.4))):
        scores = stats.norm.ppf(stats.qmc.Halton(4, seed=rng).random(round(1500 * share))).T[:, :, None]
        sds = (
            borrowed[0] * np.exp(borrowed[1] / borrowed[0] * scores[0]) if borrowed else 2 * np.exp(log_sd * scores[0])
        )
        born = FAMILIES[index].born(edges / sds, *scores[1 : 1 + FAMILIES[index].scores])
        parts.append((np.full(len(sds), index), sds[:, 0], np.diff(born)))
    return edges, *map(np.concatenate, zip(*parts, strict=True))


@pytest.mark.parametrize(
    ("rows", "borrowed"),
    [
        (((84.5, (14, 3, 3)), (87.3, (6, 4, 10))), None),
        (((82.5, (90, 7, 3)), (85.5, (58, 17, 25)), (88.5, (18, 16, 66))), None),
        (((85.5, (58, 17, 25)),), (2.5, 0.5, 1.0)),
    ],
)
def test_the_posterior_agrees_with_many_draws_from_the_prior(rows, borrowed):
    staged, means = tally(*rows), np.linspace(79, 99, 81)
    edges, family, sds, births = prior_curves(np.random.default_rng(1), borrowed)
    found = fit_posterior(HOODED, staged, borrowed)
    weights = weigh(HOODED, staged, edges, births, np.zeros(len(sds)), means, 1000, found.dispersion).weights
    drawn = Posterior(HOODED, edges, births, family, sds, means, weights, 0, 1)
    assert found.shapes == approx(drawn.shapes, abs=0.02)
    for quantity in (
        lambda p: p.means[:, None],
        lambda p: np.log(p.sds),
        lambda p: p.on_ice(84),
        lambda p: p.on_ice(88),
    ):
        centre = (drawn.weights * quantity(drawn)).sum()
        spread = drawn.error(quantity(drawn) - centre)
        assert (found.weights * quantity(found)).sum() == approx(centre, abs=0.05 * spread)
        assert found.error(quantity(found) - centre) == approx(spread, rel=0.06)


@pytest.mark.parametrize(
    ("day_noise", "evidence", "chosen"),
    [
        (0.75, (0, 5), 0),
        (0.76, (0, 5, 5, 2.9, 9), 1),
        (0.76, (0, -1, -2, 1, -1.1, 9), 3),
        (0.76, range(9), 7),
    ],
)
def test_large_offsets_are_set_against_noisier_counts_until_the_evidence_falls_off(
    day_noise, evidence, chosen, monkeypatch
):
    tried = []

    def sample(stages, staged, borrowed, usual, dispersion):
        tried.append(dispersion)
        dispersion = dispersion or 3
        steps = round(np.log(dispersion / 3) / np.log(2.5))
        return replace(TOY, day_noise=day_noise, dispersion=dispersion), evidence[steps]

    monkeypatch.setattr("whitecoat.survey.births.posterior._sample", sample)
    assert fit_posterior(HOODED, None).dispersion == approx(3 * 2.5**chosen)
    assert tried[1:] == approx(3 * 2.5 ** np.arange(1, len(tried)))


@pytest.mark.parametrize("guess", [74.5, 95.5])
def test_the_search_follows_the_weight_beyond_its_first_span(guess, monkeypatch):
    staged = tally((82.5, (90, 7, 3)), (85.5, (58, 17, 25)), (88.5, (18, 16, 66)))
    usual = average("", fit_posterior(HOODED, staged), False).mean
    monkeypatch.setattr("whitecoat.survey.births.posterior.mean_birth_guess", lambda *_: guess)
    assert average("", fit_posterior(HOODED, staged), False).mean.estimate == approx(usual.estimate, abs=usual.se)
