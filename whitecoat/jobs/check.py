"""Listing every problem and finding in the inputs, without running the analysis."""

import json
from dataclasses import asdict, dataclass, fields
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..failures import about
from ..findings import spelt_out, standing
from ..inputs import catalog
from ..inputs.files.grid import WORKBOOKS
from ..inputs.files.opening import read_grids
from ..inputs.intake import Intake
from ..inputs.project import read_project
from ..inputs.tables.schema import plain
from ..options import AssessSection, CheckSettings, Project, Scrutiny, SurveySection
from ..outputs.folder import write_picture
from ..records import Provenance
from ..report.blocks import Report
from ..report.design import describe_design
from ..report.symbols import for_output
from ..report.terminal import table_text
from ..results import RESULTS_FORMAT, scrutinised
from ..survey import SurveyDesign, WithFindings, survey_design
from .applicability import given_settings, warn_of
from .assess import check_survey_belongs, new_survey, prepare
from .calling import takes
from .chain import load_project

STOCK_SETTINGS = ("columns", "species")


@dataclass(frozen=True, repr=False)
class Findings(WithFindings):
    """`problems` would stop a run, and `findings` would reach its results.

    A survey that could be laid out has a `design`, whose pups are not corrected by any staging.
    """

    problems: tuple[str, ...]
    design: SurveyDesign | None = None
    year: int | None = None
    simulated: bool = False

    def _report(self) -> Report:
        report = Report(findings=self.findings, provenance=Provenance(title="Design", simulated=self.simulated))
        if self.design:
            describe_design(report, self.design.strata, self.design.bands, self.year, least=1)
        return report

    def save(self, out: str | PathLike[str]) -> Path:
        """Draw the survey's design as design.png in a folder, and give that file's path."""
        if not (figures := self._report().figures):
            raise InputError("out: there is no design to draw, since no survey could be laid out.")
        return write_picture(Path(out) / "design.png", figures[0])

    def to_json(self) -> str:
        """Give the findings as JSON."""
        listed = {"problems": self.problems, "warnings": self.warnings, "findings": list(map(vars, self.findings))}
        listed["design"] = list(map(asdict, self.design.strata)) if self.design else []
        return json.dumps({"format_version": RESULTS_FORMAT, "kind": "check", **listed}, indent=1)

    def __repr__(self) -> str:
        levels = [found.level for found in self.findings]
        tally = " ".join(f"{level.capitalize()}s: {levels.count(level)}." for level in ("warning", "limit", "note"))
        errors = (f"Error: {text}" for text in self.problems)
        has_strata = self.design and len(self.design.strata) > 1
        design = [f"\n{table_text(self._report().tables[0])} Births are not yet fitted.\n"] if has_strata else []
        lines = [*errors, *map(spelt_out, self.findings), *design, f"Errors: {len(self.problems)}. {tally}"]
        return for_output("\n".join(lines))


@takes(CheckSettings, "check")
def check(settings: CheckSettings, intake: Intake) -> Findings:
    """Check a project file, a stock or a table of counts, as `whitecoat check` does.

    Returns
    -------
    Findings
        With `problems`, `findings`, and the `warnings` among those as texts.

    Examples
    --------
    >>> whitecoat.check("simulated").problems
    ()
    """
    project, design, year = None, None, None
    with intake.carrying_on():
        project = _as_project(settings, intake)
        design, year = _check_project(project, intake)
    intake.settle()
    findings, strict = scrutinised(list(dict.fromkeys(intake.findings)), project, settings)
    problems = list(dict.fromkeys(intake.problems))
    if strict and (codes := dict.fromkeys(found.code for found in standing(findings))):
        problems.append(f"strict: these warnings would stop the run: {', '.join(codes)}.")
    return Findings(tuple(problems), design, year, intake.simulated, findings=tuple(findings))


def _is_stock(path: Path, intake: Intake) -> bool:
    if path in intake.held:
        return isinstance(intake.held[path], dict)
    if path.suffix.lower() in WORKBOOKS:
        return any(plain(grid.sheet) in ("catches", "removals") for grid in read_grids(path, intake))
    return path.is_dir() or (not path.exists() and str(path) in (*catalog.bundled("stocks"), "simulated"))


def _as_project(settings: CheckSettings, intake: Intake) -> Project:
    path = intake.locate(settings.target)
    flags = [
        name for name in given_settings(settings) if name not in ("target", *(item.name for item in fields(Scrutiny)))
    ]
    values = {name: getattr(settings, name) for name in flags}
    if path.suffix.lower() == ".toml" or (path / "project.toml").exists():
        warn_of(dict.fromkeys(flags, "to be set in the project file"), intake)
        return read_project(path, intake)
    if _is_stock(path, intake):
        warn_of({name: "a table of counts" for name in flags if name not in STOCK_SETTINGS}, intake)
        own = {name: values[name] for name in STOCK_SETTINGS if name in values}
        return Project(assessment=AssessSection(stock=str(settings.target), **own))
    return Project(survey=SurveySection(counts=str(settings.target), **values))


def _check_project(project: Project, intake: Intake) -> tuple[SurveyDesign | None, int | None]:
    loaded = load_project(project, intake)
    survey, stock, section = loaded.survey, loaded.stock, project.assessment
    design = None
    if survey and survey.strata:
        with intake.carrying_on(), about(survey.label):
            design = survey_design(survey.strata, survey.staging, survey.methods)
            intake.findings += survey.own(design.findings)
    if section:
        with intake.carrying_on(), about(section.stock):
            prepare(section, stock, bool(survey or section.survey), intake)
        with intake.carrying_on():
            if stock and (new := new_survey(section, intake)):
                check_survey_belongs(stock, new.species, new.year, section)
            elif stock and survey:
                check_survey_belongs(stock, survey.species.name, survey.year, section)
    return design, survey.year if survey else None
