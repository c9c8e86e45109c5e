"""A species: the stages of its pups, its columns in a table, and where and when it whelps."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from ..errors import InputError
from ..options.base import Options
from ..survey import Stages, SurveyError
from .settings import validated
from .tables.schema import plain

SEASON_DAYS = 35  # staging further than this from the photos is a mistake, unless the species' season is longer
RESERVED = ("date", "day", "patch", "total", "sum")
Spellings = tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Stage(Options):
    """A stage's mean length in days, and the staging columns that make it up, each with its other spellings."""

    days: float
    classes: tuple[Spellings, ...]


@dataclass(frozen=True, kw_only=True)
class Species(Options):
    """One entry of species.toml, or a user's own file. docs/formats.md describes the keys."""

    name: str
    shape: float
    stages: tuple[Stage, ...]
    older: tuple[Spellings, ...] = ()
    unused: tuple[Spellings, ...] = ()
    prefixes: tuple[str, ...] = ()
    whelps_in: tuple[str, ...] = ()
    season: tuple[str, str] | None = None
    priors: dict[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        classes = [*(spelt for stage in self.stages for spelt in stage.classes), *self.older, *self.unused]
        if not all(classes) or not all(stage.classes for stage in self.stages):
            raise ValueError("Each stage needs a class, and each class a name.")
        taken = set(RESERVED)
        for spellings in classes:
            if clash := [word for word in spellings if plain(word) in {*taken, ""}]:
                raise ValueError(f"The class name '{clash[0]}' is taken by another class, or by a column of our own.")
            taken |= set(map(plain, spellings))
        if self.season:
            self._season_ends(2001)

    def timing(self, days: tuple[float, ...] | None = None, shape: float | None = None) -> Stages:
        """Give the stages as the birth curve takes them, with other lengths or another shape if asked."""
        return Stages(
            names=tuple(" + ".join(spellings[0] for spellings in stage.classes) for stage in self.stages),
            mean_days=days or tuple(stage.days for stage in self.stages),
            shape=self.shape if shape is None else shape,
        )

    @property
    def season_days(self) -> int:
        """The most days that can lie between two dates of one survey."""
        first, last = self._season_ends(2001) if self.season else (datetime.min, datetime.min)
        return max((last - first).days + 1, SEASON_DAYS)

    def in_season(self, moment: datetime) -> bool:
        """Whether pups may be on the ice on a date. With no season, they may on any."""
        seasons = (self._season_ends(year) for year in (moment.year - 1, moment.year))
        return not self.season or any(first <= moment < last + timedelta(days=1) for first, last in seasons)

    def _season_ends(self, year: int) -> tuple[datetime, datetime]:
        first, last = (_month_and_day(text, year) for text in self.season or ())
        return first, last if last > first else last.replace(year=year + 1)


def _month_and_day(text: str, year: int) -> datetime:
    for form in ("%m-%d", "%d %b", "%d %B", "%b %d", "%B %d"):
        with suppress(ValueError):
            return datetime.strptime(f"{year} {text.strip().replace('02-29', '02-28')}", f"%Y {form}")
    raise ValueError(f"season: '{text}' is not a day. Write month-day, as in 10-15, or as in 15 October.")


def species_from(content: dict[str, Any], name: str, source: object) -> Species:
    """Check what a file says of a species. It may say it under a heading, as the bundled file does."""
    if len(content) == 1 and isinstance(entry := next(iter(content.values())), dict):
        name, content = next(iter(content)), entry
    given = {"name": name} | {key.replace("-", "_"): value for key, value in content.items()}
    given |= {key: _classes(given[key]) for key in ("older", "unused") if key in given}
    given |= {key: [given[key]] for key in ("prefixes", "whelps_in") if isinstance(given.get(key), str)}
    if isinstance(stages := given.get("stages"), list):
        given["stages"] = [
            stage | {"classes": _classes(stage["classes"])} if isinstance(stage, dict) and "classes" in stage else stage
            for stage in stages
        ]
    given.setdefault("prefixes", [re.sub(r"(?i)\s+seals?$", "", str(given["name"]))])
    species = validated(Species, given, source, tidy=False)
    try:
        species.timing()
    except SurveyError as error:
        raise InputError(f"{source}: {error}") from None
    return species


def _classes(given: Any) -> Any:
    """A class with one spelling needs no list of its own."""
    listed = [given] if isinstance(given, str) else given
    return [[item] if isinstance(item, str) else item for item in listed] if isinstance(listed, list) else listed
