"""Marks, and the sightings that they make: one for each thing that one reader or more took for a pup."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..values.arrays import Floats
from .matching import match_points

PUP, NOT_A_PUP, UNSURE, ALREADY_COUNTED = "pup", "not a pup", "unsure", "already counted"


class Mark(NamedTuple):
    """One reader's mark on one photo. `place` is x + iy, in the unit of the matching distance."""

    name: str
    photo: str
    reader: str
    place: complex
    score: float | None = None


Sighting = dict[str, Mark]  # by reader; the first gives the sighting its place and its name


def first_mark(sighting: Sighting) -> Mark:
    """Give the mark that stands for a sighting."""
    return next(iter(sighting.values()))


def places(marks: Sequence[Mark]) -> Floats:
    """Give the marks' places."""
    return np.array([mark.place for mark in marks], complex)


def gather(marks: Mapping[str, Sequence[Mark]], distance: float) -> list[Sighting]:
    """Match each reader's marks on a photo, in turn, with the sightings of the readers before."""
    sightings: list[Sighting] = []
    for reader, own in marks.items():
        partner = {}
        if sightings and own:
            rows, columns = match_points(places(list(map(first_mark, sightings))), places(own), distance)
            partner = dict(zip(columns.tolist(), rows.tolist(), strict=True))
        for index, mark in enumerate(own):
            if index in partner:
                sightings[partner[index]][reader] = mark
            else:
                sightings.append({reader: mark})
    return sightings


def decision_on(sighting: Sighting, decisions: Mapping[str, str]) -> str:
    """Give the decision on any of a sighting's marks, or ''."""
    return next((decisions[mark.name] for mark in sighting.values() if mark.name in decisions), "")
