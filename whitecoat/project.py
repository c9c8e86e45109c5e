"""The project file: the whole chain's settings in one place."""

from dataclasses import dataclass
from pathlib import Path

from .errors import InputError
from .inputs.intake import Intake
from .options import AssessOptions, FlightOptions, Options, SurveyOptions
from .settings import read_toml, validated

PROJECT_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class StratumSection(FlightOptions):
    """One [[survey.strata]] entry. What it leaves out, it takes from [survey]."""

    counts: str
    name: str = ""
    patch: str = ""
    repeat: str = ""


@dataclass(frozen=True, kw_only=True)
class SurveySection(SurveyOptions):
    """The [survey] section: one table of counts, or several strata."""

    counts: str | None = None
    strata: tuple[StratumSection, ...] = ()


@dataclass(frozen=True, kw_only=True)
class AssessSection(AssessOptions):
    """The [assessment] section."""

    stock: str


@dataclass(frozen=True, kw_only=True)
class ReadersSection(Options):
    """The [readers] section, which adds a review of the survey's readings."""

    plan: int = 0


@dataclass(frozen=True, kw_only=True)
class Project(Options):
    """A whole project file."""

    format_version: int = PROJECT_FORMAT
    title: str = ""
    out: str | None = None
    survey: SurveySection | None = None
    readers: ReadersSection | None = None
    assessment: AssessSection | None = None


def read_project(path: str | Path) -> tuple[Project, Intake]:
    """Read a project file, or the project.toml in a folder. Its paths start from its own folder."""
    path = Path(path) / "project.toml" if Path(path).is_dir() else Path(path)
    intake = Intake(folder=path.parent)
    content = read_toml(path, intake)
    if isinstance(version := content.get("format_version"), int) and version > PROJECT_FORMAT:
        raise InputError(f"{path}: format version {version} is from a later whitecoat. Upgrade to open it.")
    project = validated(Project, content, path)
    if not (project.survey or project.assessment):
        raise InputError(f"{path}: a project needs a [survey] section, an [assessment] section, or both.")
    if project.readers and not project.survey:
        raise InputError(f"{path}: a [readers] section needs a [survey] section.")
    return project, intake
