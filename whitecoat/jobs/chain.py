"""A project file's whole chain, from photos to catch options."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..assessment import Assessment, Stock
from ..errors import InputError, about
from ..findings import adopted, with_findings
from ..inputs.intake import Intake
from ..project import Project, read_project
from ..results import Results, Sources, finish, read_results
from ..survey import ReaderQuality, SurveyResult, WithFindings, review_readings
from .assess import assess_stock, load_stock, survey_in
from .survey import LoadedSurvey, load_survey


@dataclass(frozen=True, kw_only=True)
class Chain(WithFindings):
    """The results of each section of a project, and all their findings."""

    survey: SurveyResult | None = None
    readers: ReaderQuality | None = None
    assessment: Assessment | None = None


def run(project: str | Path) -> Results:
    """Run a project file, as `whitecoat run` does. Nothing is written until the results are saved."""
    return run_project(Path(project))[0]


def load_project(project: Project, intake: Intake) -> tuple[LoadedSurvey | None, Stock | None, int]:
    """Read all of a project's files. The number is how many of the findings came from the survey's."""
    survey, stock = None, None
    if project.survey:
        with intake.carrying_on():
            survey = load_survey(project.survey, intake)
    from_survey = len(intake.findings)
    if project.assessment:
        with intake.carrying_on():
            if project.survey and project.assessment.survey:
                raise InputError(
                    "assessment.survey: the project has a [survey] section of its own. Keep one of the two."
                )
            stock = load_stock(project.assessment, intake)
    return survey, stock, from_survey


def run_project(path: Path) -> tuple[Results, Path | None]:
    """Give a project's results, and the folder that it names for them."""
    project, intake = read_project(path)
    loaded, stock, from_survey = load_project(project, intake)
    intake.stop_on_problems()
    survey, assessment, sources = None, None, Sources(strata=loaded.strata if loaded else ())
    if loaded:
        survey = loaded.estimate()
        survey = replace(survey, findings=(*intake.findings[:from_survey], *survey.findings))
    readers = None
    if loaded and project.readers:
        with about(loaded.label):
            readers = replace(
                review_readings(loaded.strata, loaded.methods, project.readers.plan), species=loaded.species
            )
    if stock and (section := project.assessment):
        new = (
            survey_in(read_results(intake.locate(section.survey), intake), section, intake)
            if section.survey
            else survey
        )
        assessment, fitted = assess_stock(stock, new, section, intake)
        assessment = with_findings(assessment, (*intake.findings[from_survey:], *assessment.findings))
        sources = replace(fitted, strata=sources.strata)
    findings = tuple(found for part in (survey, readers, assessment) if part for found in adopted(part.findings))
    results = finish(
        "run",
        Chain(survey=survey, readers=readers, assessment=assessment, findings=findings),
        intake,
        project,
        sources,
        project.title,
    )
    return results, intake.locate(project.out) if project.out else None
