"""Reading a project file."""

from pathlib import Path

from ..errors import InputError
from ..options import PROJECT_FORMAT, Project
from .intake import Intake
from .settings import read_toml, validated


def read_project(path: Path, intake: Intake) -> Project:
    """Read a project file, or the project.toml in a folder. Its paths start from its own folder."""
    path = path / "project.toml" if path.is_dir() else path
    intake.folder = path.parent
    content = read_toml(path, intake)
    if isinstance(version := content.get("format_version"), int) and version > PROJECT_FORMAT:
        raise InputError(f"{path}: format version {version} is from a later whitecoat. Upgrade to open it.")
    project = validated(Project, content, path)
    if not (project.survey or project.assessment):
        raise InputError(f"{path}: a project needs a [survey] section, an [assessment] section, or both.")
    if project.readers and not project.survey:
        raise InputError(f"{path}: a [readers] section needs a [survey] section.")
    return project


def project_output(path: Path, out: Path | None, docx: bool) -> tuple[Path | None, bool]:
    """Give the folder for a project's results, and whether a Word report is wanted. The flags come before the file."""
    intake = Intake()
    project = read_project(intake.locate(path), intake)
    return out or (intake.locate(project.out) if project.out else None), docx or bool(project.docx)
