"""The measurements of a folder of images."""

from dataclasses import dataclass

from ..survey import WithFindings


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """One image on the ice, in metres. `map_area` is what its own projection claims.

    `overlap` is the ground that earlier frames own, `overlap_share` the same as a share of the frame, and
    `overlap_between_lines` the part of it that only other lines show. `shift` is the move of its centre, east and
    north, that registration found. What is not known is None: with no georeferencing, all that is in metres.
    """

    photo: str
    lat: float | None
    lon: float | None
    along: float | None
    across: float | None
    area: float | None
    map_area: float | None
    overlap: float | None
    overlap_from: str
    shift: tuple[float, float] | None
    outline: tuple[tuple[float, float], ...]
    overlap_share: float | None = None
    overlap_between_lines: float | None = None


@dataclass(frozen=True, kw_only=True)
class FramePair:
    """How a frame lies on an earlier one: `share` of it is on that frame.

    Registration changed the georeferencing by `shift` metres at the frame's centre, `turn` degrees anticlockwise and
    the factor `scale`. `error` is the SE in pixels at the worst corner of the overlap.
    """

    photo: str
    earlier: str
    share: float | None
    measured_by: str
    matches: int | None = None
    shift: float | None = None
    turn: float | None = None
    scale: float | None = None
    error: float | None = None


@dataclass(frozen=True, kw_only=True)
class ImageSurvey(WithFindings):
    """The footprints of a folder's images, the pairs that overlap, and the names of images that could not be read."""

    footprints: tuple[Footprint, ...]
    unreadable: tuple[str, ...]
    pairs: tuple[FramePair, ...] = ()
