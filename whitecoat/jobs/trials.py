"""Robustness trials: Leaper & Matthews' design, and closed loops on any stock."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment import Ices, Stock, fit_model, trials
from ..data import FOLDER
from ..errors import InputError, refuse_unknown
from ..failures import about
from ..findings import adopted, labelled, limit, warning
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.settings import adapter
from ..inputs.stock import read_stock
from ..inputs.tables.reader import read_table
from ..inputs.tables.schema import Schema
from ..inputs.units import animals
from ..options import AssessOptions, TrialsOptions, TrialsSettings, listed
from ..records import Trials
from ..results import TrialsResults, finish
from .applicability import applicable
from .calling import takes
from .models import model_from
from .parallel import batches, run_tasks
from .stock_account import account_for_model
from .stock_suspects import question_stock

FACTORS = ("catch", "mortality", "pup_mortality", "reported", "survey_every", "survey_cv")
BIASES = {"survey_bias": "all", "aerial_bias": "aerial", "mark_recapture_bias": "mark-recapture"}
SCENARIOS = Schema(
    "scenarios",
    "table of scenarios",
    {"scenario": ("name",)} | dict.fromkeys((*FACTORS, *BIASES), ()),
    ("scenario",),
    closed=True,
)
PUBLISHED_FUTURE = 14  # years, 2006 to 2019
USUAL_FUTURE = 30


@takes(TrialsSettings, "trials")
def run_trials(given: TrialsSettings, intake: Intake) -> TrialsResults:
    """Run robustness trials, as `whitecoat trials` does.

    Returns
    -------
    TrialsResults

    Examples
    --------
    >>> trial = whitecoat.run_trials("simulated", rules="pbr", runs=2, years=3, workers=1)
    >>> [summary.rule for summary in trial.closed_loop]
    ['pbr']
    """
    settings = applicable("trials", given, intake)
    if settings.catch is not None:
        settings = replace(settings, catch=animals(settings.catch, "catch", intake))
    stock, resume = settings.stock, settings.resume
    intake.expect_columns(settings.columns)
    if not (
        2 <= settings.runs <= 10_000
        and 1 <= settings.estimates <= 200_000 / settings.runs
        and 2 <= (settings.years or 2) <= 200
    ):
        raise InputError("trials: give 2 to 10,000 runs, at most 200,000 runs × estimates, and 2 to 200 years.")
    published = catalog.facts("trials/leaper-matthews")
    design = adapter(trials.TrialDesign).validate_python(published["design"] | {"true_gamma": settings.true_gamma})
    history, folder = (
        read_stock(stock or published["stock"], intake, settings.columns, settings.species),
        Path(resume) if resume else None,
    )
    with about(stock or "trials"):
        history = history if stock else history.through(published["through"])
        if stock:
            intake.findings += question_stock(history, intake)
            account_for_model(history, "ices", Ices(), intake)
        scenarios = _scenarios(settings, history if stock else None, intake)
        if not stock:
            scenarios = [
                replace(scenario, true_losses=tuple(map(tuple, published["true_losses"]))) for scenario in scenarios
            ]
        found = Trials(
            stock=history.name,
            model="ices" if stock else "leslie",
            first_year=history.advice_year,
            scenarios=tuple(scenarios),
        )
        if stock or settings.rules:
            found, truth = _with_truth(found, history, settings, intake)
            model, share, years = (
                (Ices(survey_scale=listed(settings.survey_scale)), None, USUAL_FUTURE)
                if stock
                else (design.model, design.pup_share, PUBLISHED_FUTURE)
            )
            terms = (
                listed(settings.rules) or trials.LOOP_RULES,
                settings.years or years,
                share if settings.pup_share is None else settings.pup_share,
            )
            found = _closed(found, history, (model, truth), terms, settings, folder)
        else:
            if settings.years:
                design = replace(
                    design, last_year=max(history.advice_year + settings.years - 1, design.first_survey + 1)
                )
            design = design if settings.pup_share is None else replace(design, pup_share=settings.pup_share)
            tasks = [
                (history, scenario, design, settings.runs, settings.estimates, settings.seed) for scenario in scenarios
            ]
            outcomes = tuple(
                map(
                    adapter(trials.OpenLoop).validate_python,
                    run_tasks(_open_task, tasks, settings, "Scenarios", folder),
                )
            )
            rough = sum(view.unconverged for outcome in outcomes for view in outcome.assessments)
            stopped = (
                f"{rough:,} of {sum(outcome.fits for outcome in outcomes):,} fits stopped short of convergence, and "
                "are kept at their best point."
            )
            found = replace(
                found,
                open_loop=outcomes,
                findings=(*[warning("refits-failed", stopped)] * bool(rough), *adopted(design.findings, "trials")),
            )
    intake.simulated = True
    return finish(TrialsResults, found, intake, replace(given, workers=None, cluster=None, resume=None))


def _with_truth(found: Trials, stock: Stock, settings: TrialsSettings, intake: Intake) -> tuple[Trials, Any]:
    """Give the state-space model of the true stocks, if one is asked for, and say what the truth leaves out."""
    if settings.truth == "ices":
        text = "The true stocks have no process error, so these risks are best cases."
        remedy = " With truth = state-space, their fecundity varies." * bool(settings.stock)
        intake.findings.append(limit("truth-steady", text + remedy, "truth"))
        return found, None
    own = AssessOptions(model="state-space", model_settings=settings.model_settings, survey_scale=settings.survey_scale)
    fit = fit_model(stock, truth := model_from(own, stock, intake))
    doubts = (one for one in fit.findings if one.level == "warning")
    intake.findings += labelled(doubts, "In the fit that gives the truth: {}")
    return replace(found, truth=settings.truth, truth_assumptions=fit.assumptions), truth


def _scenarios(settings: TrialsOptions, stock: Stock | None, intake: Intake) -> list[Any]:
    """Read the scenarios; or on a user's stock, set the one that the flags describe beside one with no error."""
    flagged = {name: getattr(settings, name) for name in FACTORS if getattr(settings, name) is not None}
    flagged |= {} if settings.survey_bias is None else {"survey_bias": {"all": settings.survey_bias}}
    usual = {"survey_cv": round(stock.surveys[-1].se / stock.surveys[-1].estimate, 3)} if stock else {}
    if stock and not settings.scenarios:
        plain = trials.TrialScenario(name="no error", catch=flagged.get("catch"), **usual)
        scenarios = [plain, *([replace(plain, name="as asked", **flagged)] if set(flagged) - {"catch"} else [])]
    else:
        table = read_table(
            intake.locate(settings.scenarios or FOLDER / "trials" / "scenarios.csv"),
            SCENARIOS,
            intake,
            settings.columns,
        )
        table.require("scenario")
        table.refuse_repeats("scenario", names := table.labels("scenario", required=True), "scenario")
        values = {
            name: table.numbers(name, required=False, least=-1, whole=name == "survey_every", animals=name == "catch")
            for name in (*FACTORS, *BIASES)
        }
        intake.stop_on_problems()
        scenarios = []
        for row, name in enumerate(names):
            given: dict[str, Any] = {
                key: int(column[row]) if key == "survey_every" else float(column[row])
                for key, column in values.items()
                if np.isfinite(column[row])
            }
            bias = {method: given.pop(key) for key, method in BIASES.items() if key in given}
            scenarios.append(trials.TrialScenario(name=name, **usual | given | {"survey_bias": bias} | flagged))
    known = {scenario.name: scenario for scenario in scenarios}
    refuse_unknown(listed(settings.only), known, "only: there is no scenario")
    return [known[name] for name in listed(settings.only) or known]


def _open_task(*arguments: Any) -> Any:
    return asdict(trials.open_loop(*arguments))


def _closed_task(*arguments: Any) -> Any:
    return {rule: [asdict(run) for run in runs] for rule, runs in trials.closed_loop(*arguments).items()}


def _closed(
    found: Trials,
    stock: Stock,
    models: tuple[Any, Any],
    terms: tuple[Sequence[str], int, float | None],
    settings: TrialsOptions,
    folder: Path | None,
) -> Trials:
    (model, truth), (rules, years, pup_share) = models, terms
    tasks = [
        (stock, model, scenario, rules, years, seeds, pup_share, truth)
        for scenario in found.scenarios
        for seeds in batches(settings.runs, settings.seed, 10)
    ]
    done = run_tasks(_closed_task, tasks, settings, "Closed loops", folder)
    summaries = tuple(
        trials.LoopSummary.of(
            scenario.name,
            rule,
            [
                trials.LoopRun(**run)
                for task, runs in zip(tasks, done, strict=True)
                if task[2] is scenario
                for run in runs[rule]
            ],
        )
        for scenario in found.scenarios
        for rule in rules
    )
    failed = sum(summary.failed_assessments for summary in summaries)
    return replace(
        found,
        closed_loop=summaries,
        findings=(warning("refits-failed", f"{failed:,} reassessments failed; in each the catch stayed as it was."),)
        * bool(failed),
    )
