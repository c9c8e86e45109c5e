"""The size of each photo on the ice, from every source that the survey offers."""

from dataclasses import dataclass

import numpy as np

from ..errors import SurveyError
from ..values.arrays import Floats
from ..values.counts import Photos
from ..values.design import Stratum


@dataclass(frozen=True)
class Footprints:
    """The sides of the photos in each row of the counts. Without `has_shape` only their product is known."""

    source: str
    along: Floats
    across: Floats
    has_shape: bool = True

    @property
    def area(self) -> Floats:
        """Square metres in one photo."""
        return self.along * self.across


def footprint_sources(stratum: Stratum) -> list[Footprints]:
    """List each way of knowing the footprints. The first is used; the others are checked against it."""
    counts, camera = stratum.counts, stratum.camera
    ones = np.ones(len(counts.height))
    found = []
    if stratum.footprint:
        along, across = stratum.footprint
        found.append(Footprints(f"the stated footprint of {along:g} × {across:g} m", along * ones, across * ones))
    if stratum.photo_area:
        side = np.sqrt(stratum.photo_area) * ones
        found.append(Footprints(f"the stated photo area of {stratum.photo_area:,.0f} m²", side, side, False))
    if isinstance(counts, Photos):
        found += _measured(counts)
    if camera and np.isfinite(counts.height).all():
        height = counts.height + stratum.height_offset
        if (height <= 0).any():
            raise SurveyError(f"A logged height is zero or less after the offset of {stratum.height_offset:g} m.")
        offset = f", with an offset of {stratum.height_offset:+g} m" if stratum.height_offset else ""
        found.append(
            Footprints(f"the logged height (median {np.median(height):.0f} m{offset})", *camera.footprint(height))
        )
    if camera and stratum.height:
        found.append(
            Footprints(f"the stated height of {stratum.height:.0f} m", *camera.footprint(stratum.height * ones))
        )
    return found


def _measured(photos: Photos) -> list[Footprints]:
    source = "the footprints in the table"
    has_sides, has_area = np.isfinite(photos.along + photos.across).all(), np.isfinite(photos.area).all()
    if (photos.along == 0).any() or (photos.across == 0).any() or (photos.area == 0).any():
        raise SurveyError("A photo's footprint is zero.")
    if has_sides and has_area:
        # A measured outline is no perfect rectangle: keep its shape and its area.
        scale = np.sqrt(photos.area / (photos.along * photos.across))
        return [Footprints(source, photos.along * scale, photos.across * scale)]
    if has_sides:
        return [Footprints(source, photos.along, photos.across)]
    if has_area:
        return [Footprints(source, np.sqrt(photos.area), np.sqrt(photos.area), has_shape=False)]
    return []


def chosen_footprints(stratum: Stratum) -> Footprints:
    """Give the footprints that the estimate uses."""
    found = footprint_sources(stratum)
    if not found:
        raise SurveyError(
            "The size of the photos is not known. Give a camera (with a height for every photo, or one stated "
            "height), a footprint, or a photo area."
        )
    return found[0]
