"""The integrated model. Its chains are short here; `whitecoat validate --slow` runs long ones."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import logsumexp

import whitecoat
from helpers import model_and_stock, public
from whitecoat.assessment import Advice, StockError, advise, fit_model, ice_anomalies
from whitecoat.assessment.ipm import checks, convergence, sampling, states
from whitecoat.assessment.ipm.compiled_model import log_posterior, surviving
from whitecoat.assessment.ipm.coordinates import evaluate, first_centring, pinned
from whitecoat.assessment.ipm.filled_years import refilled
from whitecoat.assessment.ipm.layout import Layout
from whitecoat.assessment.ipm.metric import fitted_metric, step
from whitecoat.assessment.ipm.observations import observations
from whitecoat.assessment.ipm.projection import project
from whitecoat.assessment.population.cohorts import take
from whitecoat.assessment.population.fitted import Future
from whitecoat.assessment.stock.removals import Harvest

pytestmark = [pytest.mark.xdist_group("ipm"), pytest.mark.filterwarnings("ignore::FutureWarning")]

MODEL, BUNDLED = model_and_stock("ipm", "northwest-atlantic")
_rng = np.random.default_rng(1)
STOCK = replace(
    BUNDLED,
    simulated=True,
    # The bundled shares are rounded to 1 in six years, and to 0 in none.
    removals=[row._replace(pup_share=0) if row[:2] == (1960, "arctic") else row for row in BUNDLED.removals],
    climate=[(year, _rng.normal(0, 0.7)) for year in range(1950, 2024)],
    ice=[
        (year, area, _rng.normal(-0.02 * (year - 1985), 0.7))
        for year in range(1951, 2024)
        for area in ("gulf", "front")
    ],
)
SEEN = observations(STOCK, MODEL)
LAYOUT = Layout(SEEN, MODEL)
CENTRING, START = first_centring(LAYOUT, SEEN)
SHORT = replace(MODEL, chains=2, warmup=80, draws=200)


def plain_log_density(p):
    """The paper's equations one by one, with a full projection matrix and SciPy's distributions."""
    climate, ice, sources = (
        dict(STOCK.climate),
        {row[:2]: row.anomaly for row in STOCK.ice},
        sorted({row.source for row in STOCK.removals}),
    )
    age = np.arange(1, 37)
    gamma_a = p["alpha0"] + p["alpha1"] * np.maximum(0, 10 - age) + p["alpha2"] * np.maximum(0, age - 10)

    def year_rates(size, on_survival, on_births, hunted, ice_hazard):
        gamma_d = p["phi_s"] * size / 1e6 * np.exp(on_survival)
        z0 = np.exp(-10 + gamma_a[0] + p["nu"] + gamma_d) + ice_hazard + hunted[:, 0].sum()
        z = np.exp(-10 + gamma_a + np.log((np.exp(gamma_d) - 1) * p["zeta"] + 1)) + hunted[:, 1].sum()
        f = (age > 3) * np.exp(
            -np.exp(
                -3
                + p["beta1"]
                + p["beta2"] * (8 - np.minimum(age, 8)) ** 2
                + p["phi_f"] * size / 1e6 * np.exp(on_births)
            )
        )
        matrix = np.diag(np.exp(-z[:-1]), -1)
        matrix[0], matrix[-1, -1] = 0.5 * f * np.exp(-z0), np.exp(-z[-1])
        return z0, z, f, matrix

    hazards, logits, total = np.exp(-10 + p["harvest"]), iter(p["area_logits"]), 0.0
    n = np.linalg.matrix_power(year_rates(1e6 * p["n0"], 0, 0, hazards[:, :, 0], 0)[3], 2000).sum(axis=1)
    n *= 1e6 * p["n0"] / n.sum()
    for t, year in enumerate(range(1951, 2024)):
        survey = next((s for s in STOCK.surveys if s.year == year), None)
        shares = np.array([pups for _, pups in survey.areas]) if survey and survey.areas else np.exp([*next(logits), 0])
        shares = shares / shares.sum()
        if not (survey and survey.areas):
            total += stats.dirichlet.logpdf(shares, np.array([0.17, 0.07, 0.76]) * 30.15) + np.log(shares).sum()
        by_area = [
            np.exp(-10 + 11 / (1 + np.exp(3 + p["psi"][k] * ice[year, area])))
            for k, area in ((0, "gulf"), (1, "front"), (1, "front"))
        ]
        z0, z, f, matrix = year_rates(
            n.sum(),
            p["delta"] * climate[year] + p["survival_noise"][t],
            p["delta"] * climate[year - 1] + p["birth_noise"][t],
            hazards[:, :, t],
            shares @ by_area,
        )
        pups = 0.5 * n @ f
        if survey:
            mean = pups * np.exp(-z0) ** p["pi"][STOCK.surveys.index(survey)]
            total += stats.gamma.logpdf(survey.estimate, (mean / survey.se) ** 2, scale=survey.se**2 / mean)
        for row in (row for row in STOCK.pregnancy if row.year == year):
            total += stats.betabinom.logpmf(
                row.pregnant, row.sampled, p["eta"] * f[row.age - 1], p["eta"] * (1 - f[row.age - 1])
            )
        counts = {row.age: row.animals for row in STOCK.age_samples if row.year == year}
        if any(counts := [int(counts.get(a, 0)) for a in range(5, 37)]):
            total += stats.dirichlet_multinomial.logpmf(counts, p["tau"] * n[4:] / n[4:].sum(), sum(counts))
        for row in (row for row in STOCK.removals if row.year == year):
            j = sources.index(row.source)
            kept = {"bycatch": (1, 1), "atlantic_canada": (0.99 if year < 1983 else 0.95, 0.5)}.get(
                row.source, (0.5, 0.5)
            )
            young, old = (
                pups * (1 - np.exp(-z0)) * hazards[j, 0, t] / z0 * kept[0],
                n @ ((1 - np.exp(-z)) * hazards[j, 1, t] / z) * kept[1],
            )
            cv, kappa = (
                {"low": 0.05, "moderate": 0.1, "high": 0.2}[row.total_uncertainty],
                {"low": 2500, "moderate": 100, "high": 25}[row.share_uncertainty],
            )
            xi = 1 / max(cv**2 - 1 / max(row.reported, 1), cv**2 / 4)
            total += stats.nbinom.logpmf(row.reported, xi, xi / (xi + young + old))
            counts = [round(row.reported * row.pup_share)]
            if row.reported and row.pup_share in (0, 1):
                every = np.arange(row.reported + 1)
                counts = every[200 * np.abs(every - counts[0]) <= row.reported]
            total += logsumexp(
                stats.betabinom.logpmf(counts, row.reported, kappa * young / (young + old), kappa * old / (young + old))
            )
        n = matrix @ n
    scales = {"eta": 2.5, "tau": 50, "sigma_s": 0.05, "sigma_f": 0.05, "sigma_h": 0.5, "alpha0": 0.5} | dict.fromkeys(
        ("phi_f", "phi_s", "beta1", "beta2", "alpha1", "alpha2", "delta"), 0.1
    )
    priors = [
        *(stats.cauchy.logpdf(p[name], 0, scale) for name, scale in scales.items()),
        stats.cauchy.logpdf(p["n0"], 1, 0.5),
        stats.norm.logpdf(p["psi"], 1.5, 0.7),
        stats.gamma.logpdf(p["zeta"], 16, scale=1 / 160),
        stats.beta.logpdf(p["pi"], 2.5, 47.5),
        stats.norm.logpdf(p["nu"], 1.1, 0.2),
        stats.norm.logpdf(p["harvest_mean"], 5, 5),
        stats.norm.logpdf(p["survival_noise"], 0, p["sigma_s"]),
        stats.norm.logpdf(p["birth_noise"], 0, p["sigma_f"]),
        stats.norm.logpdf(p["harvest"], p["harvest_mean"][:, :, None], p["sigma_h"][:, None, None]),
    ]
    return total, sum(np.sum(prior) for prior in priors)


def near_the_start(seed):
    return START + np.random.default_rng(seed).normal(0, 0.15, LAYOUT.size)


def test_the_log_density_agrees_with_a_plain_independent_version():
    points = [evaluate(near_the_start(seed), LAYOUT.packed, CENTRING)[2] for seed in range(3)]
    plain = np.array([plain_log_density(LAYOUT.split(x)) for x in points])
    compiled = np.array([log_posterior(x, np.zeros(len(x)), LAYOUT.packed, CENTRING.pinning) for x in points])
    assert np.abs(np.diff(compiled)).min() > 10
    assert np.diff(compiled) == approx(np.diff(plain.sum(axis=1)), abs=1e-4)
    p = LAYOUT.split(np.transpose(points))
    pointwise = sum(
        values.sum(axis=0) for values in checks.Predictions(p, states.past(p, SEEN), SEEN).log_likelihoods().values()
    )
    drawn = states.area_shares(p, SEEN)[np.isnan(SEEN.area_shares[:, 0])]
    areas = sum(
        stats.dirichlet.logpdf(shares, LAYOUT.packed.area_weights) + np.log(shares).sum(axis=0) for shares in drawn
    )
    assert pointwise + areas == approx(plain[:, 0], abs=1e-4)


def test_the_gradient_and_the_jacobian_of_the_samplers_coordinates():
    centring = pinned(CENTRING, LAYOUT, SEEN, evaluate(START, LAYOUT.packed, CENTRING)[2])
    centring = centring._replace(informed=np.random.default_rng(4).random(LAYOUT.size))
    excess = []
    for seed in (5, 6):
        y = near_the_start(seed)
        value, gradient, x = evaluate(y, LAYOUT.packed, centring)
        up, down = (
            [evaluate(y + sign * step, LAYOUT.packed, centring) for step in 1e-4 * np.eye(len(y))] for sign in (1, -1)
        )
        # The value has a constant of about 2e8, whose rounding shows in these differences.
        assert gradient == approx([(a[0] - b[0]) / 2e-4 for a, b in zip(up, down, strict=True)], rel=1e-5, abs=5e-3)
        jacobian = np.array([(a[2] - b[2]) / 2e-4 for a, b in zip(up, down, strict=True)])
        excess.append(
            value - log_posterior(x, np.zeros(len(x)), LAYOUT.packed, CENTRING.pinning) - np.linalg.slogdet(jacobian)[1]
        )
    assert excess[0] == approx(excess[1], abs=1e-4)


def test_the_survival_of_a_hazard():
    hazards = np.append(0, np.geomspace(1e-9, 1e30, 2000))
    with np.errstate(over="ignore"):
        assert surviving(hazards) == approx(np.exp(-hazards), rel=0, abs=1e-12)


def test_the_metric_whitens_a_curvature_of_its_own_form_and_carries_the_gradient():
    rng, size, core = np.random.default_rng(2), LAYOUT.size, LAYOUT.packed.harvest
    root = 30 * np.eye(size) + np.kron(np.eye(size // 2 + 1), [[0, 20], [0, 0]])[:size, :size]
    root[:, :core] += rng.normal(0, 0.5, (size, core))
    curvature = root.T @ root + 50 * np.outer(*[rng.normal(size=size) / 10] * 2)
    metric = fitted_metric(START, curvature, core, LAYOUT.among("sigma_s"))
    matrix = np.array([step(axis, metric, LAYOUT.packed, CENTRING)[2] - START for axis in np.eye(size)]).T
    assert np.linalg.eigvalsh(matrix.T @ curvature @ matrix) == approx([1] * (size - 1) + [1.6**2], abs=0.02)
    value, gradient, point, _ = step(rng.normal(size=size), metric, LAYOUT.packed, CENTRING)
    expected, slope, _ = evaluate(point, LAYOUT.packed, CENTRING)
    assert value == approx(expected, abs=1e-5) and gradient == approx(slope @ matrix, abs=1e-5 * np.abs(gradient).max())


def test_no_compiled_function_may_reorder_its_arithmetic():
    """That would give other draws for the same seed, by the memory's layout and by the run that compiled it."""
    assert not any(function.targetoptions.get("fastmath") for function in (step, evaluate, log_posterior))


@pytest.fixture(scope="module")
def fit():
    return fit_model(STOCK, SHORT)


def test_known_parameters_are_recovered_from_simulated_data(fit):
    stock, truth = fit.simulated_stock(member=100, seed=7)
    recovered = fit_model(stock, SHORT)
    for name in ("n0", "eta", "tau", "phi_f", "phi_s", "beta1", "beta2", "alpha1", "alpha2"):
        assert abs(recovered.parameters[name].mean() - fit.p[name][100]) < 3.5 * recovered.parameters[name].std(), name
    assert recovered.history.total[-15].mean() == approx(truth.total[-15, 0], rel=0.2)


def test_a_projection_kills_what_was_planned(fit):
    runs = [
        fit.project(Harvest(np.zeros(1), np.array([kill]), all_removals=True), Future()) for kill in (0.0, 200_000.0)
    ]
    # A seal killed in mid-year would mostly have lived to its end.
    assert 0.9 < (runs[0].one_plus[1] - runs[1].one_plus[1]).mean() / 200_000 < 1
    lost = (
        runs[0].numbers[0]
        - fit.project(Harvest(np.array([100_000.0]), np.zeros(1), all_removals=True), Future()).numbers[0]
    )
    survival = runs[0].numbers[0] / fit.course.trajectory.pups[-1]
    assert np.median(lost / 100_000 / np.sqrt(survival)) == approx(1, abs=0.1)
    assert (
        fit.project(Harvest.of(np.zeros(30), 0), Future(scenario="declining-ice")).total[-1].mean()
        < fit.project(Harvest.of(np.zeros(30), 0), Future()).total[-1].mean()
    )


@pytest.mark.parametrize("shares", [(0, 0), (0.3, 0.02), (0, 1.2)], ids=["none", "usual", "more than there are"])
def test_the_compiled_projection_agrees_with_plain_numpy(fit, shares):
    kill = np.zeros((2, 6, 400))

    def hunt(t, pups, pup_natural, numbers, natural):
        exposed = (numbers * np.exp(-natural / 2)).sum(axis=0)
        kill[:, t] = shares[0] * pups, shares[1] * exposed
        low, high = np.zeros(len(pups)), np.full(len(pups), 1e4)
        for _ in range(70):
            middle = (low + high) / 2
            over = middle * states.seal_years(pups, pup_natural + middle) > kill[0, t]
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        left, short = take(kill[1, t], exposed)
        at_risk = states.seal_years(numbers, natural - np.log(left / exposed)).sum(axis=0)
        return low, (exposed - left) / at_risk, short

    past, start = states.past_conditions(fit.p, fit.seen), (fit.p, 2024, fit.history.numbers)
    given = states.Conditions(past.survival[:6], past.births[:7], past.ice[:6])
    plain = states.run(*start, given, hunt).as_counted(fit.usual_pi)
    found = project(*start, given, kill, fit.usual_pi)
    assert plain.shortfall.any() == (shares[1] > 1)
    for part in ("pups", "one_plus", "shortfall", "numbers"):
        assert getattr(found, part) == approx(getattr(plain, part), rel=1e-8, abs=1e-5), part


def test_one_missed_target_keeps_the_chains_running(fit):
    rng, calm = np.random.default_rng(3), np.zeros((4, 500), bool)
    draws = {name: values[..., rng.integers(400, size=(4, 500))] for name, values in fit.p.items()}

    def converged(diverging=calm, **changed):
        return convergence.has_converged(draws | changed, diverging, fit.seen)

    assert converged() and converged(np.arange(2000).reshape(4, 500) < 10)
    assert not converged(np.arange(2000).reshape(4, 500) < 11)
    assert not converged(tau=draws["tau"] + [[0], [0], [0], [draws["tau"].std()]])
    # Each chain has the same values in the same order, twice over: R-hat sees nothing, and the ESS is small.
    assert not converged(tau=np.tile(np.sort(draws["tau"][0, :250]), (4, 2)))
    # This noise is no reported parameter, so only the present total shows that one chain differs.
    noise = draws["survival_noise"].copy()
    noise[-4:, 0] += 1
    assert not converged(survival_noise=noise)


def test_the_lengths_at_which_sampling_may_end():
    assert list(sampling.lengths(MODEL)) == list(range(500, 5001, 100))
    assert list(sampling.lengths(SHORT)) == [200]
    assert all(19_000 < chains * sampling.lengths(replace(MODEL, chains=chains))[-1] <= 20_000 for chains in (3, 32))


def test_causes_of_death_add_up_to_the_deaths(fit):
    pups, older = checks.deaths_by_cause(fit.p, fit.course, fit.seen)
    numbers, history = fit.course.numbers, fit.course.trajectory
    assert np.sum(list(pups.values()), axis=0) == approx((1 - numbers[1:, 0] / history.pups[:-1]).mean(axis=1))
    assert np.sum(list(older.values()), axis=0) == approx(
        (1 - numbers[1:, 1:].sum(axis=1) / history.one_plus[:-1]).mean(axis=1)
    )


def with_draws_of(fit, stock, **settings):
    """Settings under which a fit's draws pass for those of another stock."""
    model, saved = replace(SHORT, **settings), fit.inference_data.copy()
    saved.posterior.attrs = {"fingerprint": observations(stock, model).fingerprint(model)}
    return replace(model, saved=saved)


def test_a_fit_saved_with_exact_shares_is_read_as_it_was_made_with_a_warning(fit):
    model = with_draws_of(fit, STOCK, share_rounding=0)
    asked, unasked = (fit_model(STOCK, replace(model, share_rounding=step)) for step in (0, 0.01))
    assert {found.code for found in unasked.findings} - {found.code for found in asked.findings} == {"fit-exact-shares"}
    assert not unasked.seen.hidden.any()


def test_replicates_of_a_rounded_share_are_rounded_too(fit):
    drawn = checks.Predictions(fit.p, fit.course, fit.seen).replicate(np.random.default_rng(1))["pup shares"]
    cell = fit.seen.removals.sources.index("atlantic_canada"), 2008 - 1951
    older = 217_850 - drawn[cell]
    assert (older == 0).mean() > 0.5 and older[older > 0].min() > 0.005 * 217_850


def test_late_gaps_move_the_advice_as_a_stock_with_those_values_would(fit):
    gappy = replace(STOCK, climate=STOCK.climate[1:-1], ice=STOCK.ice[:-2])
    filled, advice = fit_model(gappy, with_draws_of(fit, gappy, fill_covariates=True)), Advice(rules=("pbr",))
    found = advise(filled, replace(advice, recovery_factor=1)).ipm.filled
    assert (found.varied, found.held) == ("the ice of 2023 and the climate of 2023", "the climate of 1950")
    poorest = replace(
        gappy,
        climate=[(1950, 0), *gappy.climate, (2023, max(row.value for row in gappy.climate))],
        ice=[*gappy.ice, *((2023, a, min(r.anomaly for r in gappy.ice if r.area == a)) for a in ("gulf", "front"))],
    )
    expected = advise(fit_model(poorest, with_draws_of(fit, poorest)), advice)
    assert expected.ipm.filled is None
    total, last = expected.trajectory[-1].total.estimate, found.fillings[-1]
    assert (last.fill, last.total.estimate) == ("poorest", approx(total))
    assert {cell.name: cell.total for cell in last.catches}["pbr"] == approx(2 * expected.option("pbr").total)
    (text,) = (finding.text for finding in filled.findings if finding.code == "fill-effect")
    move = total / filled.history.total[-1].mean() - 1
    assert abs(move) > 0.002 and f"{move:+.1%} as the poorest" in text and "the climate of 1950 is not shown" in text


def test_a_late_gap_leaves_alone_the_births_that_were_seen(fit):
    gappy = replace(STOCK, climate=[row for row in STOCK.climate if row.year != 2021])
    filled = fit_model(gappy, with_draws_of(fit, gappy, fill_covariates=True))
    given, changed = (
        states.past_conditions(*pair) for pair in ((filled.p, filled.seen), refilled(filled.p, filled.seen, "poorest"))
    )
    assert (given.births == changed.births).all()
    assert np.flatnonzero((given.survival != changed.survival).any(axis=1)).tolist() == [2021 - 1951]


def test_missing_years_are_never_filled_silently():
    gappy = replace(STOCK, climate=STOCK.climate[5:])
    with pytest.raises(StockError, match="no value for 1950-1954"):
        observations(gappy, MODEL)
    assert "1950-1954" in observations(gappy, replace(MODEL, fill_covariates=True)).findings[0].text


def test_ice_anomalies_average_the_periods():
    cover = [
        (year, "gulf", period, value)
        for period, values in (("pupping", (10, 20, 30, 0)), ("fasting", (4, 5, 6, 6)))
        for year, value in zip((1969, 1970, 1971, 2010), values, strict=True)
    ]
    assert ice_anomalies(cover)[-1] == (2010, "gulf", (-2 + 1) / 2)


def test_a_short_run_warns_first_and_its_saved_fit_gives_the_same_advice(cli, tmp_path):
    short = (
        "assess",
        "northwest-atlantic",
        "--model",
        "ipm",
        "--draws",
        120,
        "--model-settings.chains",
        2,
        "--model-settings.warmup",
        40,
        "--rules",
        "pbr,revised-asms",
    )
    outcome = cli(*short, "--out", "out")
    assert outcome.code == 0 and outcome.out.split("\n\n")[1].startswith("UNRELIABLE")
    first = whitecoat.load_results(tmp_path / "out")
    assert first.warnings[0].startswith("UNRELIABLE") and sum("is off" in text for text in first.warnings) == 2
    assert "delta" not in first.parameters and first.convergence.draws == 120
    excess = first.trajectory[-1].total.estimate / 4_440_000 - 1
    assert f"pups included, is {excess:.0%} above that of Canada's 2025 assessment" in outcome.out
    again = whitecoat.assess("northwest-atlantic", model="ipm", fit=tmp_path / "out", rules="pbr,revised-asms")
    assert again.catch_options == first.catch_options
    assert "other data" in cli("assess", "northwest-atlantic", "--model", "ipm", "--fit", "out", "--through", 2020).err


def test_the_fetched_covariates_reach_the_model(cli):
    assert cli("fetch", "northwest-atlantic", "--from", public("nwa-covariates").parent).code == 0
    model, stock = model_and_stock("ipm", "northwest-atlantic/stock")
    base = [row.anomaly for row in stock.ice if row.area == "front" and row.year <= 2000]
    assert (np.mean(base), np.std(base, ddof=1), len(stock.climate)) == approx((0, 1, 74), abs=1e-9)
    assert "stand-in" in stock.notices[0]
    surveyed = stock.with_survey(2022, 600e3, 60e3, {"Front": 450e3, "Southern Gulf": 150e3})
    assert observations(surveyed, replace(model, fill_covariates=True)).area_shares[2022 - 1951] == approx(
        [0.25, 0, 0.75]
    )


def test_a_new_survey_enters_by_whelping_area():
    areas = {"Southern Gulf": 100_000, "northern_gulf": 50_000, "Front": 350_000}
    seen = observations(STOCK.with_survey(2023, 500_000, 60_000, areas), MODEL)
    assert (seen.survey_pups[-1], seen.survey_se[-1]) == (500_000, 60_000)
    assert seen.area_shares[2023 - STOCK.first_year] == approx([0.2, 0.1, 0.7])
