"""The measurements of a folder of images."""

from dataclasses import dataclass

from ..survey import WithFindings


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """One image on the ice, in metres. `map_area` is what its own projection claims.

    `overlap` is shared with earlier frames; `shift` is the move east and north that registration found.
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


@dataclass(frozen=True, kw_only=True)
class ImageSurvey(WithFindings):
    """The footprints of a folder's images, and the names of those that could not be read."""

    footprints: tuple[Footprint, ...]
    unreadable: tuple[str, ...]
