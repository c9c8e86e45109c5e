"""The demonstration: a real survey from its published tables, and the whole chain where the truth is known."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from .. import catalog
from ..assessment import Assessment
from ..findings import labelled
from ..results import Results
from ..survey import SurveyResult, WithFindings
from .chain import run
from .simulated import write_simulated_project


@dataclass(frozen=True)
class Recovery:
    """An estimate from simulated data, with its 95% interval, beside the truth."""

    quantity: str
    truth: float
    estimate: float
    se: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Demo(WithFindings):
    """The 2012 Greenland Sea survey from its published tables, and a simulated survey and stock."""

    published_survey: SurveyResult
    simulated_survey: SurveyResult
    simulated_assessment: Assessment
    truth: tuple[Recovery, ...]


def run_demo() -> Results:
    """Run both parts through the same files and readers as a user's own project."""
    published = run(catalog.bundled("examples")["greenland-sea-2012"])
    with TemporaryDirectory() as folder:
        truth = write_simulated_project(Path(folder))
        simulated = run(folder)
    survey, assessment = simulated.survey, simulated.assessment
    last = assessment.trajectory[-1]
    pairs = {
        f"Pup production in {survey.year}": (truth.pups, survey.pup_production),
        "Share of pups on the ice": (truth.on_ice, survey.on_ice),
        **{name: (value, assessment.parameters[name]) for name, value in truth.parameters.items()},
        f"Total in {last.year}": (truth.total[last.year], last.total),
    }
    demo = Demo(
        published_survey=published.survey,
        simulated_survey=survey,
        simulated_assessment=assessment,
        truth=tuple(Recovery(name, true, **vars(estimate)) for name, (true, estimate) in pairs.items()),
        findings=(*labelled(published.findings, "2012 survey: {}"), *labelled(simulated.findings, "Simulated: {}")),
    )
    provenance = replace(
        simulated.provenance,
        title="whitecoat demo",
        inputs=published.provenance.inputs + simulated.provenance.inputs,
    )
    return Results("demo", demo, provenance, replace(simulated._sources, paths=published._sources.paths))
