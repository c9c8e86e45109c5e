"""The species, cameras and examples that come with whitecoat."""

import csv
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ..data import FOLDER
from ..errors import InputError, suggestion
from ..survey import Camera, Stages
from .units import number_list


@cache
def facts(name: str) -> dict[str, Any]:
    """Read one of the bundled TOML files."""
    return tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def species(name: str) -> dict[str, Any]:
    """Look a species up."""
    if name not in facts("species"):
        raise InputError(f"The species '{name}' is not known. {suggestion(name, facts('species'))}")
    return dict(facts("species")[name])


def stages(name: str, days: Any = None, shape: float | None = None) -> Stages:
    """Give a species' stages, with other lengths ('2.4,4.4,11.4') or another shape if asked."""
    entry = species(name)
    return Stages(
        names=tuple(" + ".join(spellings[0] for spellings in stage["classes"]) for stage in entry["stages"]),
        mean_days=number_list(days, "stage_days") if days else tuple(stage["days"] for stage in entry["stages"]),
        shape=entry["shape"] if shape is None else shape,
    )


def camera(name: Any) -> Camera:
    """Look a camera up, or make one from 'focal length,sensor along,sensor across'."""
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
    """A figure from one of the sources, how near ours should be, and the key of a known reason if it is not."""

    group: str
    figure: str
    printed: float | None
    margin: float
    reason: str


def printed_figures() -> list[PrintedFigure]:
    """List the figures that the validation computes again."""
    _, *rows = csv.reader((FOLDER / "validation" / "printed.csv").read_text(encoding="utf-8").splitlines())
    return [
        PrintedFigure(group, figure, float(printed) if printed else None, float(margin), reason)
        for group, figure, printed, margin, reason in rows
    ]
