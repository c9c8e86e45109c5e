"""The demonstration: a real survey from its published tables, and the whole chain where the truth is known."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ..findings import labelled
from ..inputs import catalog
from ..inputs.intake import Intake
from ..options import Scrutiny
from ..records import Demo, Recovery
from ..results import DemoResults, finish
from .calling import takes
from .chain import run
from .simulated import write_simulated_project


@takes(Scrutiny, "demo")
def run_demo(settings: Scrutiny, intake: Intake) -> DemoResults:
    """Run both parts through the same files and readers as a user's own project."""
    published = run(catalog.bundled("examples")["greenland-sea-2012"])
    with TemporaryDirectory() as folder:
        truth = write_simulated_project(Path(folder))
        simulated = run(folder)
    survey, assessment = simulated.survey, simulated.assessment
    assert published.survey and survey and assessment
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
    demo = finish(DemoResults, demo, intake, settings).body
    return DemoResults("demo", demo, provenance, replace(simulated._sources, paths=published._sources.paths))
