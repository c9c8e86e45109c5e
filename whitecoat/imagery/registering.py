"""Registering a strip: which pairs to try, and what their neighbours already say of them."""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely
from rasterio import Affine
from rasterio.enums import Resampling
from rasterio.features import geometry_mask

from ..progress import progress
from ..survey import Picture, carried, keeps_shape, register_pictures
from .frames import Frame, moved, on_globe, opened
from .ground import NEVER_GROUND, colour_bands, read_colours
from .neighbours import NEARLY, Link, Pair, Strip

PICTURE_PIXELS = 3_000_000  # a larger frame is reduced to these
PICTURES_KEPT = 8
TWIST = 0.07  # the error for each metre from a frame's centre that 3.5° of heading and 3% of scale make
LONGEST_ROUTE = 4  # links through which a move may be passed on
LONG_SHOTS = 3  # frames that are tried for each frame, with nothing to say that they overlap it
SLIVER = 0.003  # of a frame: too little overlap to match
SAME_PIXELS = "same pixels"


def registered(strip: Strip, search: float) -> Strip:
    """Give a strip the moves that its ice shows, between frames whose georeferencing is out by up to `search`."""
    survey = _Registrar(strip, search)
    for later in progress(range(1, len(strip.frames)), "Registering neighbours"):
        survey.register(later)
    survey.fill_in()
    return replace(strip, links=survey.links, declined=survey.declined)


def picture_of(frame: Frame) -> tuple[Picture, Any]:
    """Read a frame as a grey picture of bounded size. Also gives the matrix from its pixels to the frame's."""
    step = max((frame.size[0] * frame.size[1] / PICTURE_PIXELS) ** 0.5, 1)
    shape = max(round(frame.size[1] / step), 1), max(round(frame.size[0] / step), 1)
    with opened(frame.path) as image:
        bands = colour_bands(image)[:3]
        bands = bands if step < 2 else [bands[len(bands) // 2]]  # so many pixels leave little noise in one band
        pixels = read_colours(image, bands, out_shape=(len(bands), *shape), resampling=Resampling.average)
    grey = np.where(np.isfinite(pixels) & (pixels > NEVER_GROUND), pixels, np.float32("nan")).mean(axis=0)
    enlarge = Affine.scale(frame.size[0] / shape[1], frame.size[1] / shape[0])
    if frame.valid.area < frame.size[0] * frame.size[1] - 1:
        inside = frame.valid.buffer(-2 * step)  # a collar's edge would match another collar's
        grey[geometry_mask([inside], shape, enlarge) if inside.area else ...] = np.nan
    return Picture(grey), np.reshape(tuple(enlarge), (3, 3))


def _between_planes(crs: str, source: Frame, target: Frame, matrix: Any, places: Any) -> Any:
    return target.to_plane(crs, carried(matrix, source.from_plane(crs, places)))


def _corners(frame: Frame) -> Any:
    width, height = frame.size
    return np.array([0, width, width + 1j * height, 1j * height])


class _Registrar:
    """`matched[a][b]` is the matrix from frame a's pixels to frame b's, where their own ice showed it."""

    def __init__(self, strip: Strip, search: float) -> None:
        self.strip, self.frames, self.search = strip, strip.frames, search
        self.picture = lru_cache(PICTURES_KEPT)(lambda index: picture_of(strip.frames[index]))
        self.matched: dict[int, dict[int, Any]] = defaultdict(dict)
        self.links: dict[Pair, Link] = {}
        self.declined: dict[Pair, str] = {}
        self.waiting: list[Pair] = []
        self.radii = [float(shapely.minimum_bounding_radius(outline)) for outline in strip.outlines]
        self.located = np.flatnonzero([frame.position is not None for frame in self.frames])
        self.globe = on_globe([self.frames[index] for index in self.located])

    def register(self, later: int) -> None:
        """Set a frame against the earlier ones that it may overlap, the likeliest first."""
        queue, long_shots = self._candidates(later), 0
        for earlier in queue:
            pair = (earlier, later)
            if (route := self._route(pair)) is None and not self._is_likely(pair):
                long_shots += 1
                if long_shots > LONG_SHOTS:
                    self.waiting.append(pair)
                    continue
            self._settle(pair, route)
            if pair in self.links:  # what lies around that frame may lie under this one
                beside = [index for index in self.matched[earlier] if index < later and index not in queue]
                queue += [index for index in beside if not self._is_mapped((index, later))]
            else:
                self.waiting.append(pair)

    def fill_in(self) -> None:
        """Return to the pairs that failed, since later frames may have joined them."""
        for pair in self.waiting:
            if (route := self._route(pair)) is not None:
                self.declined.pop(pair, None)
                self._settle(pair, route)

    def _is_mapped(self, pair: Pair) -> bool:
        return all(self.frames[index].georeferenced for index in pair)

    def _is_likely(self, pair: Pair) -> bool:
        """Say whether a pair is expected to overlap, so that a failure is worth telling."""
        if not self._is_mapped(pair):
            return pair[1] - pair[0] == 1
        earlier, later = (self.strip.outlines[index] for index in pair)
        follows = pair[1] - pair[0] == 1 and earlier.distance(later) < self.search
        return bool(follows or earlier.intersection(later).area > SLIVER * later.area)

    def _candidates(self, later: int) -> list[int]:
        outlines, frame = self.strip.outlines, self.frames[later]
        near = self.strip.within(later, self.search + 2 * TWIST * self.radii[later])
        near.sort(
            key=lambda at: (-outlines[at].intersection(outlines[later]).area, outlines[at].distance(outlines[later]))
        )
        # With no georeferencing: the frame before, the nearest by GPS, and the first, where a line may have begun.
        blind = [later - 1]
        if frame.position and not frame.georeferenced:
            before = self.located < later
            apart = np.linalg.norm(self.globe[before] - on_globe([frame]), axis=1)
            blind += self.located[before][np.argsort(apart, kind="stable")[: LONG_SHOTS + 1]].tolist()
        elif not frame.georeferenced:
            blind += [*self._line_starts(later), later - 2] if later > 1 else []
        return list(dict.fromkeys(near + [index for index in blind if not self._is_mapped((index, later))]))

    def _line_starts(self, later: int) -> list[int]:
        """Give the last frames that did not match the frame before them."""
        starts = (index for index in range(later - 1, -1, -1) if index - 1 not in self.matched[index])
        return [index for index, _ in zip(starts, range(LONG_SHOTS - 1), strict=False)]

    def _route(self, pair: Pair) -> Any:
        """Give the matrix of the shortest chain of matched frames from the later to the earlier, or None."""
        earlier, later = pair
        reached, front = {later: np.eye(3)}, [later]
        for _ in range(LONGEST_ROUTE):
            steps = [(here, there) for here in front for there in self.matched[here]]
            front = []
            for here, there in steps:
                if there not in reached:
                    reached[there] = self.matched[here][there] @ reached[here]
                    front.append(there)
            if earlier in reached:
                return reached[earlier] if self._is_sound(pair, reached[earlier]) else None
        return None

    def _is_sound(self, pair: Pair, matrix: Any) -> bool:
        earlier, later = (_corners(self.frames[index]) for index in pair)
        return keeps_shape(matrix, later) and keeps_shape(np.linalg.inv(matrix), earlier)

    def _settle(self, pair: Pair, route: Any) -> None:
        earlier, later = (self.frames[index] for index in pair)
        if route is not None:
            ground = moved(later.valid, partial(carried, route))
            if ground.intersection(earlier.valid).area < SLIVER * ground.area:
                # Frames that lie apart need a link too, if their georeferencing could say otherwise.
                if self._is_mapped(pair) or ground.distance(earlier.valid) < 10 * NEARLY * ground.area**0.5:
                    self._link(pair, route)
                return
        found = self._match(pair, route)
        if not isinstance(found, str):
            self._link(pair, *found)
            self.matched[pair[1]][pair[0]], self.matched[pair[0]][pair[1]] = found[0], np.linalg.inv(found[0])
        elif route is not None:
            self._link(pair, route)
        elif self._is_likely(pair):
            self.declined[pair] = found

    def _link(self, pair: Pair, matrix: Any, *quality: Any) -> None:
        earlier, later = (self.frames[index] for index in pair)
        move = partial(_between_planes, self.strip.crs, later, earlier, matrix)
        back = partial(_between_planes, self.strip.crs, earlier, later, np.linalg.inv(matrix))
        self.links[pair] = Link(move, back, *quality)

    def _match(self, pair: Pair, route: Any) -> tuple[Any, int, float, bool] | str:
        """Give the matrix between two frames' pixels with what a `Link` says of it, or the reason why there is none."""
        earlier, later = (self.frames[index] for index in pair)
        if earlier.likeness and earlier.likeness == later.likeness:
            return SAME_PIXELS if self._is_mapped(pair) else (np.eye(3), 0, 0.0, False)
        (a, from_a), (b, from_b) = map(self.picture, pair)
        to_a, to_b = np.linalg.inv(from_a), np.linalg.inv(from_b)
        guess, reach = np.eye(3), float(2 * abs(a.centre) + 2 * abs(b.centre))
        if self._is_mapped(pair):
            guess = to_a @ self._as_georeferenced(pair) @ from_b
            metres = self.search + TWIST * sum(self.radii[index] for index in pair)
            reach = metres / (earlier.pixel_size or 1) / from_a[0, 0] + 4
        match = register_pictures(
            a,
            b,
            guess,
            reach,
            lambda move: self._is_allowed(pair, from_a @ move @ to_b),
            any_turn=route is None and (self._is_likely(pair) or not self._is_mapped(pair)),
            expected=None if route is None else to_a @ route @ from_b,
        )
        if isinstance(match, str):
            return match
        return from_a @ match.move @ to_b, match.matches, float(match.error * from_a[0, 0]), match.is_partial

    def _as_georeferenced(self, pair: Pair) -> Any:
        earlier, later = (self.frames[index] for index in pair)
        here = _corners(later)
        there = earlier.from_plane(self.strip.crs, later.to_plane(self.strip.crs, here))
        row = np.linalg.lstsq(np.column_stack([here.real, here.imag, np.ones(4)]), there)[0]
        return np.array([row.real, row.imag, [0, 0, 1]])

    def _is_allowed(self, pair: Pair, matrix: Any) -> bool:
        """Hold a move to `search`, beside what errors of heading and scale do to the later frame's centre."""
        if not self._is_mapped(pair) or not self._is_sound(pair, matrix):
            return self._is_sound(pair, matrix)
        earlier, later = (self.frames[index] for index in pair)
        first, second = map(self.strip.centre, pair)
        radius = self.radii[pair[1]]
        middle, rim = _between_planes(self.strip.crs, later, earlier, matrix, second + np.array([0, radius]))
        twist = min(abs(rim - middle - radius), 2 * TWIST * radius)
        slack = TWIST * abs(second - first) + twist + (later.pixel_size or 0)
        return bool(abs(middle - second) <= self.search + slack)
