"""A project file's whole chain, from photos to catch options."""

from dataclasses import dataclass, replace

from ..assessment import Stock
from ..errors import InputError
from ..failures import about
from ..findings import Finding, adopted, with_findings
from ..inputs.intake import Intake
from ..inputs.project import read_project
from ..options import Project, RunSettings
from ..records import Chain, Sources
from ..results import RunResults, finish
from ..survey import review_readings
from .assess import assess_stock, load_stock, new_survey
from .calling import takes
from .survey_loading import LoadedSurvey, load_survey


@dataclass(frozen=True)
class LoadedProject:
    """What could be read of a project, and the findings that its survey's files gave."""

    survey: LoadedSurvey | None
    stock: Stock | None
    survey_findings: list[Finding]


def load_project(project: Project, intake: Intake) -> LoadedProject:
    """Read all of a project's files, recording each problem on the way."""
    survey, stock = None, None
    if project.survey:
        with intake.carrying_on():
            survey = load_survey(project.survey, intake, reviewed=bool(project.readers))
            if not intake.problems:
                survey.question(intake)
    intake.settle_tables()
    survey_findings = list(intake.findings)
    if project.assessment:
        with intake.carrying_on():
            if project.survey and project.assessment.survey:
                raise InputError(
                    "assessment.survey: the project has a [survey] section of its own. Keep one of the two."
                )
            stock = load_stock(project.assessment, intake)
    return LoadedProject(survey, stock, survey_findings)


@takes(RunSettings, "run")
def run(settings: RunSettings, intake: Intake) -> RunResults:
    """Run a project file, as `whitecoat run` does. Nothing is written until the results are saved.

    Returns
    -------
    RunResults
        With `survey`, `readers` and `assessment`, as far as the project has those sections.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("project.toml").write_text('assessment.stock = "simulated"')
    >>> whitecoat.run("project.toml").assessment.model
    'ices'
    """
    project = read_project(intake.locate(settings.project), intake)
    project = replace(project, strict=project.strict or settings.strict, accept={**project.accept, **settings.accept})
    loaded = load_project(project, intake)
    intake.stop_on_problems()
    survey, readers, assessment, sources = None, None, None, Sources()
    if flown := loaded.survey:
        survey = flown.estimate()
        survey = with_findings(survey, (*loaded.survey_findings, *survey.findings))
    if flown and project.readers:
        with about(flown.label):
            readers = review_readings(flown.strata, flown.methods, project.readers.plan)
        readers = replace(readers, species=flown.species.name, findings=tuple(adopted(readers.findings, flown.name)))
    if loaded.stock and (section := project.assessment):
        assessment, sources = assess_stock(loaded.stock, new_survey(section, intake) or survey, section, intake)
        intake.settle()
        own = [found for found in intake.findings if found not in loaded.survey_findings]
        assessment = with_findings(assessment, (*own, *assessment.findings))
    findings = tuple(found for part in (survey, readers, assessment) if part for found in adopted(part.findings))
    chain = Chain(survey=survey, readers=readers, assessment=assessment, findings=findings)
    sources = replace(sources, strata=flown.strata if flown else ())
    return finish(RunResults, chain, intake, project, sources, project.title)
