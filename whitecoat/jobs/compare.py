"""Several population models on one stock."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..assessment import Assessment
from ..errors import FitError, InputError, refuse_unknown
from ..findings import labelled, warning
from ..inputs.intake import Intake
from ..options import listed
from ..project import AssessSection
from ..results import Results, finish, read_results
from ..settings import validated
from ..survey import WithFindings
from .assess import assess_stock, load_stock, survey_in
from .models import MODELS, for_model


@dataclass(frozen=True, kw_only=True)
class Comparison(WithFindings):
    """Each model's assessment, and the reason for each that gave none."""

    assessments: tuple[Assessment, ...]
    failures: dict[str, str] = field(default_factory=dict)


def compare(stock: str | Path, models: str | tuple[str, ...] = "ices,dfo2016,roff-bowen", **options: Any) -> Results:
    """Assess a stock with several models, as `whitecoat compare` does. The keywords are those of `assess`."""
    section, intake = validated(AssessSection, {"stock": stock, **options}, "compare"), Intake()
    names = list(dict.fromkeys(listed((models,) if isinstance(models, str) else tuple(models))))
    refuse_unknown(names, MODELS, "models: there is no model")
    history = load_stock(section, intake)
    intake.stop_on_problems()
    survey = survey_in(read_results(Path(section.survey), intake), section, intake) if section.survey else None
    # One set of rules for all, so that the columns can be compared.
    section = replace(section, rules=section.rules or ("ices", "asms", "replacement-yield"))
    found, failures = [], dict[str, Exception]()
    for name in names:
        try:
            found.append(assess_stock(history, survey, for_model(section, name), intake)[0])
        except (InputError, FitError) as error:
            failures[name] = error
    if not found:
        raise next(iter(failures.values()), InputError("models: name at least one."))
    findings = [warning("model-failed", f"{name} gives no result. {error}", name) for name, error in failures.items()]
    findings += [each for result in found for each in labelled(result.findings, f"{{}} ({result.model})")]
    return finish(
        "compare",
        Comparison(
            assessments=tuple(found),
            failures={name: str(error) for name, error in failures.items()},
            findings=tuple(findings),
        ),
        intake,
        section,
    )
