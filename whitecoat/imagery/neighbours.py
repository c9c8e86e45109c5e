"""How frames lie against those before them, and which frame owns each piece of ground."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from .frames import Frame, moved

NEARLY = 0.02  # of a frame's side: the gap across which two frames still count as neighbours

Move = Callable[[Any], Any]
Pair = tuple[int, int]


def unmoved(places: Any) -> Any:
    """Leave places where the georeferencing puts them."""
    return np.asarray(places, complex)


class Link(NamedTuple):
    """The registered move from a later frame's plane to an earlier's, and back.

    `error` is its SE in the earlier's pixels. With no `matches`, the move was passed on through other frames. If it
    `is_partial`, a part of the overlap moved otherwise.
    """

    move: Move
    back: Move
    matches: int = 0
    error: float | None = None
    is_partial: bool = False


class Neighbour(NamedTuple):
    """An earlier frame, the move into its plane, and its ground in the later's plane."""

    earlier: int
    move: Move
    ground: Any


@dataclass(frozen=True)
class Strip:
    """Frames in the order of their names. An earlier frame owns the ground that it shares with a later one.

    Each frame has a plane: metres on `crs` as it is georeferenced, or else its pixels as column + i × row. `outlines`
    are the frames' ground in their planes. `links` are by (earlier, later). Each is measured on its own pair, so errors
    do not add up along a line. `declined` gives the reason for each pair whose ice did not show a move. Where each
    frame has one of the `flights`, frames share ground only within one.
    """

    frames: list[Frame]
    crs: str
    outlines: list[Any]
    unreadable: list[str]
    links: dict[Pair, Link] = field(default_factory=dict)
    declined: dict[Pair, str] = field(default_factory=dict)
    flights: Sequence[object] = ()

    def place(self, index: int, columns: Any, rows: Any) -> Any:
        """Give the places of a frame's pixels in its plane."""
        return self.frames[index].to_plane(self.crs, np.asarray(columns, float) + 1j * np.asarray(rows, float))

    def centre(self, index: int) -> complex:
        """Give the middle of a frame's ground, in its plane."""
        return complex(*self.outlines[index].centroid.coords[0])

    def neighbours(self, later: int) -> list[tuple[int, Move]]:
        """List the earlier frames that a frame overlaps or nearly touches, each with the move into its plane."""
        return [(one.earlier, one.move) for one in self.around(later)]

    def ceded(self, later: int) -> Any:
        """Give the ground of a frame that earlier frames own, in its plane."""
        shared = self.outlines[later].intersection(shapely.union_all([one.ground for one in self.around(later)]))
        parts = [part for part in shapely.get_parts(shapely.get_parts(shared)) if part.area]
        return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)

    def overlap_share(self, later: int) -> float:
        """Give the share of a frame's ground that it cedes."""
        return min(float(self.ceded(later).area / self.outlines[later].area), 1.0)

    def overlap(self, later: int) -> float | None:
        """Give the true square metres that a frame cedes, or None if it has no georeferencing."""
        area = self.frames[later].area
        return None if area is None else area * self.overlap_share(later)

    def only(self, indices: Iterable[int]) -> "Strip":
        """Keep some frames, in their order and with their registrations. The others then own nothing."""
        new = {old: index for index, old in enumerate(sorted(set(indices)))}
        return replace(
            self,
            frames=[self.frames[old] for old in new],
            outlines=[self.outlines[old] for old in new],
            flights=[self.flights[old] for old in new if self.flights],
            links={(new[a], new[b]): link for (a, b), link in self.links.items() if a in new and b in new},
            declined={(new[a], new[b]): why for (a, b), why in self.declined.items() if a in new and b in new},
        )

    def within(self, later: int, metres: float) -> list[int]:
        """List the earlier frames that the georeferencing puts within some distance of a frame."""
        if not self.frames[later].georeferenced:
            return []
        return sorted(
            int(index) for index in self._tree.query(self.outlines[later], "dwithin", metres) if index < later
        )

    def around(self, later: int) -> list[Neighbour]:
        """Give a frame's earlier neighbours, with their ground."""
        if later not in self._around:
            outline = self.outlines[later]
            gap, found = NEARLY * outline.area**0.5, []
            for earlier in sorted({*self.within(later, gap), *self._linked[later]}):
                if self.flights and self.flights[earlier] != self.flights[later]:
                    continue
                link = self.links.get((earlier, later), Link(unmoved, unmoved))
                found.append(Neighbour(earlier, link.move, moved(self.outlines[earlier], link.back)))
            self._around[later] = [one for one in found if one.ground.distance(outline) <= gap]
        return self._around[later]

    @cached_property
    def _around(self) -> dict[int, list[Neighbour]]:
        return {}

    @cached_property
    def _linked(self) -> dict[int, list[int]]:
        linked = defaultdict(list)
        for earlier, later in self.links:
            linked[later].append(earlier)
        return linked

    @cached_property
    def _tree(self) -> Any:
        pairs = zip(self.frames, self.outlines, strict=True)
        return shapely.STRtree([outline if frame.georeferenced else None for frame, outline in pairs])
