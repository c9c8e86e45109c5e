"""Which ground the flights of a patch share: by their positions, or else by their strata."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

import numpy as np

from ..geometry.layout import Layout
from ..values.arrays import Floats, Indices, groups
from ..values.design import Stratum
from ..values.drift import KNOT
from .bands import carried, coverage, sample_points, strips_at

Basis = Literal["positions", "strata", "whole"]
Ends = Literal["ragged", "nested", "staggered"]
LITTLE = 0.1  # of the lines' length
RAGGED = 0.4
FASTEST_DRIFT = 1.5 * KNOT  # the most in a day of 2012 (Øigård et al. 2014)
LIKE_AREAS = 1.5


@dataclass(frozen=True)
class Sharing:
    """A stratum's `flight`, and the efforts spent on its ground, at points that are [row, along, across].

    The effort of each of the `others` is zero where it was not flown, and infinite where it counts alone.
    """

    flight: int
    own: Floats
    others: dict[int, Floats] = field(default_factory=dict)

    def weights(self, precision: dict[int, float] | None = None) -> Floats:
        """Give each row's weight in the total: by effort, or by each flight's `precision`."""
        own, others = self.own, list(self.others.values())
        if precision and others:
            own = np.array(precision[self.flight])
            others = [np.where((e > 0) & (e < np.inf), precision[flight], e) for flight, e in self.others.items()]
        return (own / sum(others, own)).mean(axis=(1, 2))

    def shared_with(self, *flights: int) -> Floats:
        """Give the share of each row's ground on which it is averaged with any of some flights."""
        met, aside = np.zeros(self.own.shape, bool), np.zeros(self.own.shape, bool)
        for flight, effort in self.others.items():
            met, aside = met | (effort > 0) & (flight in flights), aside | np.isinf(effort)
        return (met & ~aside).mean(axis=(1, 2))

    @property
    def repeated(self) -> Floats:
        """The share of each row's ground that another flight counts on too."""
        return np.minimum(sum(self.others.values(), np.zeros(self.own.shape)) > 0, 1).mean(axis=(1, 2))


@dataclass(frozen=True)
class Uncut:
    """Two flights whose lines end in other places, where a total by transect cannot be cut to fit.

    `beyond` is the share of each one's length that the other lacks; the `first` has the more.
    """

    first: int
    second: int
    beyond: tuple[float, float]

    @property
    def ends(self) -> Ends:
        if self.beyond[0] > LITTLE and self.beyond[1] < min(self.beyond[0] / 3, LITTLE):
            return "nested"
        return "ragged" if self.beyond[0] <= RAGGED else "staggered"


@dataclass(frozen=True)
class Match:
    """How the flights of one patch were matched. A flight is its strata, and goes by the number of its first."""

    patch: str
    basis: Basis
    flights: dict[int, list[int]]
    uncut: tuple[Uncut, ...] = ()


def match_flights(
    strata: Sequence[Stratum], layouts: Sequence[Layout], drifted: Sequence[bool], remove_gaps: bool
) -> tuple[list[Sharing], list[Match]]:
    """Give each stratum's sharing, and a match for each patch with several flights.

    A flight is a repeat. Once the ice's drift is allowed for, strata of one repeat may overlap, so each is a flight.
    """
    sharing = [Sharing(index, np.ones((len(layout.strip), 1, 1))) for index, layout in enumerate(layouts)]
    matches = []
    for patch, members in groups(np.array([stratum.patch for stratum in strata])).items():
        follows_ice = all(drifted[index] for index in members)
        flights: dict[int, list[int]] = {}
        for index in members.tolist():
            same = (first for first in flights if strata[first].repeat == strata[index].repeat and not follows_ice)
            flights.setdefault(next(same, index), []).append(index)
        if len(flights) < 2:
            continue
        basis = "positions" if follows_ice else _basis(flights, strata, layouts)
        if basis == "positions":
            found, uncut = _by_positions(flights, layouts, remove_gaps)
        else:
            found, uncut = _by_labels(flights, [s.ground * (basis == "strata") for s in strata], layouts), ()
        sharing = [found.get(index, alone) for index, alone in enumerate(sharing)]
        matches.append(Match(patch, basis, flights, uncut))
    return sharing, matches


def _basis(flights: dict[int, list[int]], strata: Sequence[Stratum], layouts: Sequence[Layout]) -> Basis:
    members = [index for flight in flights.values() for index in flight]
    labels = [{strata[index].ground for index in flight} - {""} for flight in flights.values()]
    by_labels: Basis = "strata" if any(one & other for one, other in combinations(labels, 2)) else "whole"
    if not all(layouts[index].plane for index in members):
        return by_labels
    days = [day for index in members if (day := strata[index].day) is not None]
    if not days or np.ptp(np.floor(days)) == 0:
        return "positions"
    # The ice has moved by an unknown amount, so positions are the last resort.
    ends = [
        np.concatenate([carried(layouts[index].ends.ravel(), layouts[index], layouts[members[0]]) for index in flight])
        for flight in flights.values()
    ]
    areas = [sum(_ground(layouts[index]) for index in flight) for flight in flights.values()]
    apart = max(abs(one.mean() - other.mean()) for one, other in combinations(ends, 2))
    alike = max(areas) < LIKE_AREAS * min(areas) and apart < FASTEST_DRIFT * np.ptp(days)
    return by_labels if by_labels == "strata" or alike else "positions"


def _ground(layout: Layout) -> float:
    return layout.stratum_area or float(layout.spacing * layout.cover @ layout.length)


def _by_labels(flights: dict[int, list[int]], labels: list[str], layouts: Sequence[Layout]) -> dict[int, Sharing]:
    def effort(flight: int, label: str, rows: int) -> Floats:
        own = [layouts[index] for index in flights[flight] if labels[index] == label]
        return np.full((rows, 1, 1), sum(layout.union.sum() for layout in own) / (sum(map(_ground, own)) or 1))

    found = {}
    for flight, members in flights.items():
        for index in members:
            efforts = {other: effort(other, labels[index], len(layouts[index].strip)) for other in flights}
            found[index] = Sharing(flight, efforts.pop(flight), efforts)
    return found


def _by_positions(
    flights: dict[int, list[int]], layouts: Sequence[Layout], remove_gaps: bool
) -> tuple[dict[int, Sharing], tuple[Uncut, ...]]:
    points = {index: sample_points(layouts[index]) for members in flights.values() for index in members}
    found = {
        index: Sharing(flight, coverage(layouts[index])[layouts[index].strip][:, None, None])
        for flight, members in flights.items()
        for index in members
    }
    hits: dict[tuple[int, int], Indices] = {}
    for index, sharing in found.items():
        for flight in (flight for flight in flights if flight != sharing.flight):
            for other in flights[flight]:
                there = carried(points[index], layouts[index], layouts[other])
                hits[index, other] = strips_at(layouts[other], there, remove_gaps)
            efforts = [np.append(coverage(layouts[other]), 0)[hits[index, other]] for other in flights[flight]]
            sharing.others[flight] = np.max(efforts, axis=0)
    uncut = []
    for pair in combinations(flights, 2):
        beyond = {a: _beyond([(layouts[i], found[i].others[b]) for i in flights[a]]) for a, b in (pair, pair[::-1])}
        first, second = sorted(pair, key=lambda flight: -beyond[flight])
        uncut.append(Uncut(first, second, (beyond[first], beyond[second])))
        if uncut[-1].ends == "nested":
            _let_longer_count_alone(uncut[-1], flights, found, hits, layouts)
        if uncut[-1].ends != "staggered":
            for a, b in (pair, pair[::-1]):
                for index in flights[a]:
                    found[index].others[b] = _whole_rows(found[index].others[b])
    return found, tuple(pair for pair in uncut if pair.beyond[0] > LITTLE)


def _along_share(effort: Floats) -> Floats:
    """Give the share of each row's length that another flight covers, where its band meets that flight at all."""
    covered = (effort > 0).mean(axis=1)
    return covered.sum(axis=1) / np.maximum((covered > 0).sum(axis=1), 1)


def _beyond(parts: list[tuple[Layout, Floats]]) -> float:
    """Give the share of the length of the rows that meet another flight which lies past its ends."""
    length = np.concatenate(
        [layout.length[layout.strip] * (effort > 0).any(axis=1).mean(axis=1) for layout, effort in parts]
    )
    share = np.concatenate([_along_share(effort) for _, effort in parts])
    return float(length @ (1 - share) / (length.sum() or 1))


def _whole_rows(effort: Floats) -> Floats:
    """Lines are flown until the pups end, so one that another runs beside is taken as repeated from end to end."""
    return np.broadcast_to(effort.max(axis=1, keepdims=True), effort.shape)


def _let_longer_count_alone(
    pair: Uncut,
    flights: dict[int, list[int]],
    found: dict[int, Sharing],
    hits: dict[tuple[int, int], Indices],
    layouts: Sequence[Layout],
) -> None:
    """Nothing says where on a long line its pups lay, so no mean with a short line is free of bias."""
    for index in flights[pair.first]:
        effort = found[index].others[pair.second]
        alone = (effort > 0).any(axis=(1, 2)) & (_along_share(effort) < 1 - LITTLE)
        effort[alone] = 0
        strips = layouts[index].strip[alone]
        for other in flights[pair.second]:
            found[other].others[pair.first][np.isin(hits[other, index], strips)] = np.inf
