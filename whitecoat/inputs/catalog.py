"""The species, cameras and examples that come with whitecoat."""

import csv
import tomllib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..data import FOLDER
from ..errors import InputError, refuse_unknown, suggestion
from ..survey import Stages
from .intake import Intake
from .settings import read_toml
from .species import Species, species_from
from .units import number_list

if TYPE_CHECKING:
    from ..survey import Camera


@cache
def facts(name: str) -> dict[str, Any]:
    """Read one of the bundled TOML files."""
    return tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def species(name: Any, intake: Intake | None = None) -> Species:
    """Look a species up, or read it from the user's file."""
    if intake and name.lower().endswith(".toml"):
        path = intake.locate(name)
        own = species_from(read_toml(path, intake), path.stem, path)
        refuse_unknown(own.whelps_in, facts("whelping_areas"), f"{path}: whelps_in has no area")
        refuse_unknown(own.priors, ("m0", "m1plus", "initial_population"), f"{path}: there is no parameter")
        intake.species[own.name] = own
        return own
    if intake and name in intake.species:
        return intake.species[name]
    if name not in facts("species"):
        raise InputError(
            f"The species '{name}' is not known. {suggestion(name, facts('species'))} For another, give its .toml file."
        )
    return species_from(facts("species")[name], name, "species.toml")


def stages(name: str) -> Stages:
    """Give a bundled species' stages."""
    return species(name).timing()


def camera(name: Any) -> "Camera":
    """Look a camera up, or make one from 'focal length,sensor along,sensor across'."""
    from ..survey import Camera

    if "," in name:
        return Camera(*number_list(name, "camera", 3))
    key = name.lower().replace(" ", "-")
    if key not in facts("cameras"):
        raise InputError(
            f"The camera '{name}' is not known. {suggestion(key, facts('cameras'))} "
            "For another, give its focal length and its sensor's sides along and across, such as 100.5,67.86,103.86."
        )
    return Camera(**facts("cameras")[key])


def bundled(kind: str) -> dict[str, Path]:
    """List the bundled 'examples' or 'stocks' by name."""
    return {path.name: path for path in sorted((FOLDER / kind).glob("[!_.]*")) if path.is_dir()}


class PrintedFigure(NamedTuple):
    """A figure from one of the sources, and how near ours should be. None is 'no such catch'.

    A known difference has the key of its `reason`, and the value of ours that this was `written_for`. `within` is how
    far Monte Carlo error can move that value. `repeats` names a group that has the same printed figures.
    """

    group: str
    figure: str
    printed: float | None
    margin: float
    reason: str = ""
    written_for: float | None = None
    within: float | None = None
    repeats: str = ""


def printed_figures() -> list[PrintedFigure]:
    """List the figures that the validation computes again."""
    rows: Any = csv.DictReader((FOLDER / "validation" / "printed.csv").read_text(encoding="utf-8").splitlines())
    numbers = ("printed", "margin", "written_for", "within")
    return [PrintedFigure(**row | {key: float(row[key]) if row[key] else None for key in numbers}) for row in rows]
