"""Starting a project."""

import shutil
from pathlib import Path

from ..errors import InputError, suggestion
from ..inputs import catalog
from ..outputs.atomic import staged
from ..outputs.destination import at_home
from .simulated import write_simulated_project


def init_project(folder: Path, example: str | None = None) -> Path:
    """Write the template or an example into a folder, over no file that is there; give the project file."""
    examples = catalog.bundled("examples")
    if example not in (None, "simulated", *examples):
        raise InputError(
            f"There is no example '{example}'. {suggestion(str(example), {'simulated', *examples} - {'template'})}"
        )
    folder = at_home(folder)
    with staged(folder) as stage:
        if example == "simulated":
            write_simulated_project(stage)
        else:
            shutil.copytree(examples[example or "template"], stage, dirs_exist_ok=True, copy_function=shutil.copyfile)
    return folder / "project.toml"


def other_projects(example: str | None) -> list[str]:
    """Name an example's project files besides project.toml."""
    folder = catalog.bundled("examples").get(example or "")
    return [path.name for path in folder.glob("*.toml") if path.stem != "project"] if folder else []
