"""Listing every problem in the inputs, without fitting."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import catalog
from ..errors import about
from ..findings import adopted
from ..inputs.grid import WORKBOOKS, read_grids
from ..inputs.headers import plain
from ..inputs.intake import Intake
from ..options import SurveyOptions
from ..project import AssessSection, Project, SurveySection, read_project
from ..results import RESULTS_FORMAT
from ..settings import validated
from ..survey import check_survey
from .assess import check_survey_belongs
from .chain import load_project
from .models import advice_from, model_from


@dataclass(frozen=True, repr=False)
class Findings:
    """Problems would stop a run; warnings would reach its results."""

    problems: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_json(self) -> str:
        """Give the findings as JSON."""
        return json.dumps({"format_version": RESULTS_FORMAT, "kind": "check", **vars(self)}, indent=1)

    def __repr__(self) -> str:
        lines = [
            *(f"Error: {text}" for text in self.problems),
            *(f"Warning: {text}" for text in self.warnings),
        ]
        return "\n".join([*lines, f"Errors: {len(self.problems)}. Warnings: {len(self.warnings)}."])


def check(target: str | Path, **options: Any) -> Findings:
    """Check a project file, a stock or a table of counts, as `whitecoat check` does."""
    return check_target(str(target), validated(SurveyOptions, options, "check"))


def _is_stock(target: str) -> bool:
    path = Path(target)
    if path.suffix.lower() in WORKBOOKS:
        return any(plain(grid.sheet) in ("catches", "removals") for grid in read_grids(path, Intake(), len))
    return path.is_dir() or (not path.exists() and target in (*catalog.bundled("stocks"), "simulated"))


def check_target(target: str, options: SurveyOptions) -> Findings:
    """Read everything, and run the checks that need no fit."""
    intake = Intake()
    with intake.carrying_on():
        if target.lower().endswith(".toml") or (Path(target) / "project.toml").exists():
            project, read = read_project(target)
            intake.folder = read.folder
        elif _is_stock(target):
            project = Project(assessment=AssessSection(stock=target))
        else:
            project = Project(survey=SurveySection(counts=target, **vars(options)))
        survey, stock, _ = load_project(project, intake)
        if survey and survey.strata:
            with intake.carrying_on(), about(survey.label):
                intake.findings += adopted(check_survey(survey.strata, survey.staging, survey.methods), survey.name)
        if project.assessment:
            with intake.carrying_on(), about(project.assessment.stock):
                advice_from(project.assessment, stock)
                if stock:
                    model_from(project.assessment, stock, intake)
            if survey and stock:
                with intake.carrying_on():
                    check_survey_belongs(stock, survey.species, survey.year, project.assessment)
    return Findings(tuple(dict.fromkeys(intake.problems)), tuple(found.text for found in intake.findings))
