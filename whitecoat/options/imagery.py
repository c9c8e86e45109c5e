"""The settings for images and marks."""

from dataclasses import dataclass, field

from .base import (
    ColumnOptions,
    File,
    Length,
    Scrutiny,
    Source,
)


@dataclass(frozen=True, kw_only=True)
class ImageOptions(Scrutiny):
    """How images are set against each other.

    Parameters
    ----------
    register
        Find how frames overlap from the ice itself, where the georeferencing is coarse or missing.
    search
        How far the georeferencing of two neighbours may be out, beside small errors of heading and scale.
    image_crs
        The coordinate system (EPSG:32628) of images whose world file or control points name none.
    """

    register: bool = False
    search: Length = "30m"
    image_crs: str | None = None


@dataclass(frozen=True, kw_only=True)
class MarksOptions(ImageOptions, ColumnOptions):
    """The settings for counting marks.

    Parameters
    ----------
    photos
        A table of all photos that were read, with their transects, readers and check readers.
    images
        The folder of GeoTIFFs that were marked.
    distance
        Two marks within this distance (1m, or 30px) are the same pup.
    decisions
        The file saved from the review page, which gives the agreed counts.
    """

    photos: Source | None = None
    images: File | None = None
    distance: Length = "1m"
    decisions: Source | None = None


@dataclass(frozen=True, kw_only=True)
class ImageSettings(ImageOptions):
    """The measuring of images.

    Parameters
    ----------
    images
        A folder of frames: TIFF, JPEG or PNG.
    """

    images: File = field(kw_only=False)
