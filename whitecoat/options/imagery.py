"""The settings for images and marks."""

from dataclasses import dataclass, field
from typing import Annotated

from annotated_types import Ge

from .base import WHOLE, ColumnOptions, File, Length, Many, Scrutiny, Seed, Source, step

PHOTOS, COUNTING, DETECTORS = step("Photos", 10), step("Counting", 20), step("Detectors", 30)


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
        The folder of the images that were marked.
    distance
        Two marks within this distance (1m, or 30px) are the same pup.
    decisions
        The file saved from the review page, which gives the agreed counts.
    classes
        The classes to count, as in pup,weaner. To give one a species, write 0=harp,1=hooded.
    class_names
        A file that names numbered classes, such as YOLO's classes.txt or data.yaml.
    species
        The species that comes first in the results, where the marks tell two apart: harp, or hooded.
    min_score
        Count only the marks with at least this score.
    machines
        The readers that are detectors, or none. By default, those whose marks have scores.
    blind
        The people marked their photos without seeing the machine's marks.
    plan
        Draw this many photos for a blind check, some with no detection among them.
    checked
        A list of the photos that the checker read, such as the blind sample.
    seed
        The seed of the draw.
    marked_once
        The readers marked each pup on one photo only, so every mark counts, whichever photo owns its ground.
    image_size
        The width and height in pixels, as in 6000x4000, of photos that have no image. YOLO's labels need it.
    crs
        The coordinate system of marks or photos whose x and y are on a map, such as EPSG:32628.
    """

    photos: Annotated[Source | None, PHOTOS] = None
    images: Annotated[File | None, PHOTOS] = None
    distance: Annotated[Length, COUNTING] = "1m"
    decisions: Annotated[Source | None, COUNTING] = None
    classes: Annotated[Many, COUNTING] = ()
    class_names: Annotated[File | None, COUNTING] = None
    species: Annotated[File | None, COUNTING] = None
    min_score: Annotated[float | None, DETECTORS] = None
    machines: Annotated[Many, DETECTORS] = ()
    blind: Annotated[bool, DETECTORS] = False
    plan: Annotated[int, Ge(0), WHOLE, DETECTORS] = 0
    checked: Annotated[Source | None, DETECTORS] = None
    seed: Annotated[Seed, DETECTORS] = 1
    marked_once: Annotated[bool, PHOTOS] = False
    image_size: Annotated[str | None, PHOTOS] = None
    crs: Annotated[str | None, PHOTOS] = None


@dataclass(frozen=True, kw_only=True)
class ImageSettings(ImageOptions):
    """The measuring of images.

    Parameters
    ----------
    images
        A folder of frames: TIFF, JPEG or PNG.
    """

    images: File = field(kw_only=False)
