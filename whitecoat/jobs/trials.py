"""Robustness trials: Leaper & Matthews' design, and closed loops on any stock."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import catalog
from ..assessment import Ices, Stock, trials
from ..data import FOLDER
from ..errors import InputError, about, refuse_unknown
from ..findings import warning
from ..inputs.headers import Schema
from ..inputs.intake import Intake
from ..inputs.reader import read_table
from ..inputs.stock import read_stock
from ..options import TrialsOptions, listed
from ..parallel import batches, run_tasks
from ..results import Results, finish
from ..settings import adapter, validated
from ..survey import WithFindings

FACTORS = ("catch", "mortality", "pup_mortality", "reported", "survey_every", "survey_cv")
BIASES = {"survey_bias": "all", "aerial_bias": "aerial", "mark_recapture_bias": "mark-recapture"}
SCENARIOS = Schema(
    "table of scenarios", {"scenario": ("name",)} | dict.fromkeys((*FACTORS, *BIASES), ()), ("scenario",)
)
PUBLISHED_FUTURE = 14  # years, 2006 to 2019
USUAL_FUTURE = 30


@dataclass(frozen=True, kw_only=True)
class Trials(WithFindings):
    """The outcomes of open-loop or of closed-loop trials. Closed loops start in `first_year`."""

    stock: str
    model: str
    first_year: int
    scenarios: tuple[trials.TrialScenario, ...]
    open_loop: tuple[trials.OpenLoop, ...] = ()
    closed_loop: tuple[trials.LoopSummary, ...] = ()


def run_trials(stock: str | Path | None = None, *, resume: str | Path | None = None, **options: Any) -> Results:
    """Run robustness trials, as `whitecoat trials` does. The keywords are that command's flags.

    Finished parts are kept in the folder `resume`, so that a run that is stopped can go on.
    """
    settings, intake = validated(TrialsOptions, options, "trials"), Intake()
    if not (
        2 <= settings.runs <= 10_000
        and 1 <= settings.estimates <= 200_000 / settings.runs
        and 2 <= (settings.years or 2) <= 200
    ):
        raise InputError("trials: give 2 to 10,000 runs, at most 200,000 runs × estimates, and 2 to 200 years.")
    published = catalog.facts("trials/leaper-matthews")
    design = adapter(trials.TrialDesign).validate_python(published["design"])
    history, folder = read_stock(stock or published["stock"], intake), Path(resume) if resume else None
    with about(stock or "trials"):
        history = history if stock else history.through(published["through"])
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
            model, share, years = (
                (Ices(), None, USUAL_FUTURE) if stock else (design.model, design.pup_share, PUBLISHED_FUTURE)
            )
            terms = (
                listed(settings.rules) or trials.LOOP_RULES,
                settings.years or years,
                share if settings.pup_share is None else settings.pup_share,
            )
            found = _closed(found, history, model, terms, settings, folder)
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
            found = replace(found, open_loop=outcomes, findings=(warning("refits-failed", stopped),) * bool(rough))
    intake.simulated = True
    return finish("trials", found, intake, replace(settings, workers=None, cluster=None))


def _scenarios(settings: TrialsOptions, stock: Stock | None, intake: Intake) -> list[Any]:
    """Read the scenarios; or on a user's stock, set the one that the flags describe beside one with no error."""
    flagged = {name: getattr(settings, name) for name in FACTORS if getattr(settings, name) is not None}
    flagged |= {} if settings.survey_bias is None else {"survey_bias": {"all": settings.survey_bias}}
    usual = {"survey_cv": round(stock.surveys[-1].se / stock.surveys[-1].estimate, 3)} if stock else {}
    if stock and not settings.scenarios:
        plain = trials.TrialScenario(name="no error", catch=settings.catch, **usual)
        scenarios = [plain, *([replace(plain, name="as asked", **flagged)] if set(flagged) - {"catch"} else [])]
    else:
        table = read_table(Path(settings.scenarios or FOLDER / "trials" / "scenarios.csv"), SCENARIOS, intake)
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
    model: Any,
    terms: tuple[Sequence[str], int, float | None],
    settings: TrialsOptions,
    folder: Path | None,
) -> Trials:
    rules, years, pup_share = terms
    tasks = [
        (stock, model, scenario, rules, years, seeds, pup_share)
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
