"""Several population models on one stock."""

from dataclasses import replace
from typing import Any

from ..assessment import Assessment
from ..errors import FitError, InputError, listing, refuse_unknown
from ..findings import Finding, labelled, note, warning
from ..inputs.intake import Intake
from ..options import CompareSettings, listed
from ..records import Comparison
from ..results import CompareResults, finish
from .applicability import warn_of, without
from .assess import assess_stock, idle_settings, load_stock, new_survey
from .calling import takes
from .models import MODELS, setting_names

SHARED_RULES = ("ices", "asms", "replacement-yield")
MOST_APART = 2.0


@takes(CompareSettings, "compare")
def compare(settings: CompareSettings, intake: Intake) -> CompareResults:
    """Assess a stock with several models, as `whitecoat compare` does.

    Returns
    -------
    CompareResults

    Examples
    --------
    >>> both = whitecoat.compare("simulated", ["ices", "roff-bowen"])
    >>> [result.model for result in both.assessments]
    ['ices', 'roff-bowen']
    """
    names = list(dict.fromkeys(listed(settings.models)))
    refuse_unknown(names, MODELS, "models: there is no model")
    history = load_stock(settings, intake)
    intake.stop_on_problems()
    survey = new_survey(settings, intake)
    # One set of rules for all, so that the columns can be compared.
    settings = replace(settings, rules=settings.rules or SHARED_RULES)
    sections = {name: _for_model(settings, name, names, intake) for name in names}
    idle = {name: idle_settings(section, history, bool(survey)) for name, section in sections.items()}
    _account_for_settings(settings, idle, intake)
    found, failures = [], dict[str, Exception]()
    for name, section in sections.items():
        try:
            found.append(assess_stock(history, survey, without(section, idle[name]), intake)[0])
        except (InputError, FitError) as error:
            failures[name] = error
    if not found:
        raise next(iter(failures.values()), InputError("models: name at least one."))
    findings: list[Finding] = [
        *(warning("model-failed", f"{name} gives no result. {error}", name) for name, error in failures.items()),
        *(each for result in found for each in labelled(result.findings, f"{{}} ({result.model})")),
    ]
    findings += _disagreement(found)
    reasons = {name: str(error) for name, error in failures.items()}
    comparison = Comparison(assessments=tuple(found), failures=reasons, findings=tuple(findings))
    return finish(CompareResults, comparison, intake, settings)


def _for_model(settings: CompareSettings, name: Any, names: list[str], intake: Intake) -> CompareSettings:
    """Give one model's settings, without the model_settings that only the other models have."""
    foreign = set().union(*map(setting_names, names)) - setting_names(name)
    for key in sorted(foreign & set(settings.model_settings)):
        text = f"The setting model_settings.{key} is not for {name}."
        intake.findings.append(note("setting-partial", text, f"model_settings.{key}"))
    own = {key: value for key, value in settings.model_settings.items() if key not in foreign}
    return replace(settings, model=name, model_settings=own)


def _disagreement(results: list[Assessment]) -> list[Finding]:
    """Warn where models differ by more than any choice of method should make them."""
    findings = []
    sizes = {
        "Nmax": {result.model: result.status.nmax.estimate for result in results},
        "the last total": {result.model: result.trajectory[-1].total.estimate for result in results},
    }
    for quantity, by_model in sizes.items():
        least, most = min(by_model, key=by_model.__getitem__), max(by_model, key=by_model.__getitem__)
        if (ratio := by_model[most] / by_model[least]) > MOST_APART:
            text = (
                f"The {most} model puts {quantity} at {by_model[most]:,.0f}, which is {ratio:,.1f} times the {least} "
                "model's. At least one of the fits is implausible."
            )
            findings.append(warning("models-disagree", text, most))
    return findings


def _account_for_settings(settings: CompareSettings, idle: dict[str, dict[str, str]], intake: Intake) -> None:
    """Warn of a setting that no model takes, and note one that only some do."""
    if settings.model != CompareSettings.model:
        warn_of({"model": "the assess command; here 'models' lists them"}, intake)
    if settings.diagnostics:
        text = "A comparison's diagnostics are in its JSON alone; 'assess' tabulates and draws them."
        intake.findings.append(note("setting-partial", text, "diagnostics"))
    for name, needs in {name: needs for unmet in idle.values() for name, needs in unmet.items()}.items():
        passing = [model for model, unmet in idle.items() if name in unmet]
        if len(passing) == len(idle):
            warn_of({name: needs}, intake)
        else:
            intake.findings.append(note("setting-partial", f"The setting {name} is not for {listing(passing)}.", name))
