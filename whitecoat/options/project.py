"""A project: the whole chain's settings in one place."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .assessment import AssessSection
from .base import (
    File,
    Options,
    Scrutiny,
    Source,
    StockSource,
)
from .survey import SurveyOptions, SurveySection

PROJECT_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class ReadersSection(Options):
    """The [readers] section, which adds a review of the survey's readings."""

    plan: int = 0


@dataclass(frozen=True, kw_only=True)
class Project(Scrutiny):
    """A whole project file."""

    format_version: int = PROJECT_FORMAT
    title: str = ""
    out: str | None = None
    docx: bool | None = None
    survey: SurveySection | None = None
    readers: ReadersSection | None = None
    assessment: AssessSection | None = None


@dataclass(frozen=True, kw_only=True)
class RunSettings(Scrutiny):
    """A run of a project.

    Parameters
    ----------
    project
        The project file, or its folder.
    """

    project: File = field(kw_only=False)


@dataclass(frozen=True, kw_only=True)
class CheckSettings(SurveyOptions):
    """A check of the inputs.

    Parameters
    ----------
    target
        A project file, a photo or transect table, or a stock.
    """

    if TYPE_CHECKING:
        target: Source | StockSource = field(kw_only=False)
    else:
        target: str = field(kw_only=False)
