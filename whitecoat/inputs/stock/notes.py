"""A stock's stock.toml, and the other stocks that it is based on."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ...errors import InputError, suggestion
from ...options import Options
from .. import catalog
from ..intake import Intake
from ..settings import read_toml, validated

NOTES_FILE = "stock.toml"


@dataclass(frozen=True, kw_only=True)
class StockNotes(Options):
    """The optional stock.toml beside a stock's tables.

    A stock that is `based_on` another takes from it every table and note that it lacks, cut to its own years.
    `models` holds settings of the population models, by model.
    """

    name: str = ""
    species: str = ""
    quota_source: str = ""
    framework: Literal["", "ices", "asms", "revised-asms"] = ""
    assessed_with: str = ""
    their_result: str = ""
    areas: tuple[str, ...] = ()
    based_on: str = ""
    first_year: int = 0
    last_year: int = 9999
    ice_baseline: tuple[int, int] = (1969, 2000)
    notice: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    models: Any = field(default_factory=dict)


def stock_folder(name: str | Path, beside: Path) -> Path:
    """Find a stock's folder or workbook."""
    if (beside / "project.toml").exists() and (beside / "stock").is_dir() and not any(beside.glob("[Ss]urveys.*")):
        return beside / "stock"  # a fetched project bears the name of its stock
    if not beside.exists() and str(name) not in catalog.bundled("stocks"):
        names = [*catalog.bundled("stocks"), "simulated"]
        raise InputError(
            f"{beside}: there is no such folder, and no bundled stock of that name. {suggestion(str(name), names)}"
        )
    return beside if beside.exists() else catalog.bundled("stocks")[str(name)]


def _over(inherited: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Lay a model's own settings over those inherited. The table `authors` holds settings too, so it goes by key."""
    authors = [settings.get("authors") for settings in (inherited, own)]
    if isinstance(authors[0], dict) and isinstance(authors[1], dict):
        own = own | {"authors": authors[0] | authors[1]}
    return inherited | own


def own_keys(path: Path, intake: Intake) -> set[str]:
    """Give the keys that a stock's own stock.toml sets."""
    file = path / NOTES_FILE
    return set(intake.held[file] if file in intake.held else read_toml(file, intake) if file.exists() else ())


def read_notes(path: Path, intake: Intake) -> tuple[dict[Path, dict[str, str]], StockNotes]:
    """Give a stock's folder and those that it is based on, each with its own `columns`, and their merged notes."""
    folders, merged, models = {path: dict[str, str]()}, dict[str, Any](), dict[str, Any]()
    while (file := path / NOTES_FILE) in intake.held or file.exists():
        content = intake.held[file] if file in intake.held else read_toml(file, intake)
        notes = validated(StockNotes, content, file)
        if not isinstance(notes.models, dict) or not all(
            isinstance(settings, dict) for settings in notes.models.values()
        ):
            raise InputError(f"{file}: a model's settings go under a heading such as [models.ipm].")
        folders[path], merged = notes.columns, content | merged
        models = notes.models | {model: _over(notes.models.get(model, {}), own) for model, own in models.items()}
        if not notes.based_on:
            break
        path = stock_folder(notes.based_on, path.parent / notes.based_on)
        if path.resolve() in map(Path.resolve, folders):
            raise InputError(f"{file}: the stocks are based on each other in a ring.")
        folders[path] = {}
    return folders, validated(StockNotes, merged | {"models": models}, path)
