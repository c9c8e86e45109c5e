"""Findings about the photos: their size, their places on the line, and what they cover."""

from collections.abc import Iterator

import numpy as np

from ..findings import Finding, limit, warning
from ..geometry.footprints import footprint_sources
from ..geometry.layout import Layout
from ..values.arrays import Floats, listing
from ..values.counts import Photos
from ..values.design import Methods, Stratum

END_PHOTOS = 3
WIDEST_FRAME = 1.7  # across over along; a frame of 3 to 2 is usual


def photo_findings(photos: Photos, layout: Layout, methods: Methods) -> Iterator[Finding]:
    """Check a table of photos."""
    yield from _lines(photos, layout, methods)
    yield from _heights(photos, layout)
    yield from _line_ends(layout)
    yield from _coverage(photos, layout)
    yield from _cameras(photos, layout, methods)
    yield from _thinning(layout)
    yield from _uneven_sizes(layout)


def size_findings(stratum: Stratum, layout: Layout) -> Iterator[Finding]:
    """Set the photos' size against other sources of it, and against the length of the lines."""
    yield from _sizes(stratum, layout)
    yield from _more_than_the_strip(layout)


def _raw(layout: Layout, area: Floats) -> float:
    return float(np.nansum(layout.weights(area) * layout.count))


def _sizes(stratum: Stratum, layout: Layout) -> Iterator[Finding]:
    if layout.footprints is None:
        return
    used, *others = footprint_sources(stratum)
    for other in others:
        area = layout.area * layout.totals(other.area) / layout.totals(used.area)
        if abs(area.sum() / layout.area.sum() - 1) > 0.05:
            now, then = _raw(layout, layout.area), _raw(layout, area)
            yield warning(
                "photo-area-differs",
                f"The photo area follows {used.source} and is {layout.area.sum() / 1e6:,.1f} km², but "
                f"{other.source} gives {area.sum() / 1e6:,.1f} km². The raw estimate would be {then:,.0f} and not "
                f"{now:,.0f} ({then / now - 1 if now else 0:+.0%}). Area goes as height squared, and the counts "
                "cannot tell which is right.",
                "photo size",
            )


def _lines(photos: Photos, layout: Layout, methods: Methods) -> Iterator[Finding]:
    strays = []
    for track, spacing in zip(layout.tracks, layout.spacing, strict=True):
        off = np.abs(track.points.imag - np.median(track.points.imag))
        strays += [
            f"{photos.readings.photo[row]} (transect {photos.transect[row]})" for row in track.rows[off > spacing / 3]
        ]
    if strays:
        yield warning(
            "photo-off-line",
            f"Photos lie off their line by over a third of the spacing: {listing(strays)}. Check "
            "their positions and labels.",
            f"photo {listing(strays)}",
        )
    gaps = np.array([track.gaps.sum() for track in layout.tracks])
    if not methods.remove_gaps and (gappy := gaps > 0.05 * layout.length).any():
        pups = layout.raw_pups
        yield warning(
            "transect-gaps",
            f"Transect {listing(layout.name[gappy])} has gaps without photos "
            f"({gaps.sum() / 1000:,.1f} km in all), which "
            "are taken to hold pups like the rest of the line. If the camera was off over open water, or a "
            "position is mistyped, removing gaps changes the estimate by "
            f"{-(pups @ (gaps / layout.length)) / max(pups.sum(), 1):+.1%}.",
            f"transect {listing(layout.name[gappy])}",
        )
    if lone := [
        name for name, track in zip(layout.name, layout.tracks, strict=True) if len(track.rows) <= track.cameras
    ]:
        yield warning(
            "lone-photo",
            f"Transect {listing(lone)} has one photo; its length is taken as that photo's.",
            f"transect {listing(lone)}",
        )


def _heights(photos: Photos, layout: Layout) -> Iterator[Finding]:
    if np.isnan(photos.height).any():
        return
    usual = np.array([np.median(photos.height[track.rows]) for track in layout.tracks])
    odd = np.abs(photos.height - usual[layout.strip]) > 0.15 * usual[layout.strip]
    if odd.any():
        names = (
            f"{name} ({height:.0f} m)"
            for name, height in zip(photos.readings.photo[odd], photos.height[odd], strict=True)
        )
        yield warning(
            "height-outlier",
            f"Height outliers, over 15% from their transect's median: {listing(names)}.",
            f"photo {listing(photos.readings.photo[odd])}",
        )
    if (apart := (usual > 1.6 * np.median(usual)) | (usual < np.median(usual) / 1.6)).any():
        yield warning(
            "height-outlier",
            f"The height on transect {listing(layout.name[apart])} is far from the survey's {np.median(usual):.0f} "
            "m: is it in the same unit?",
            f"transect {listing(layout.name[apart])}",
        )


def _line_ends(layout: Layout) -> Iterator[Finding]:
    busy = {}
    for name, track, joints in zip(layout.name, layout.tracks, layout.joints, strict=True):
        count = np.nan_to_num(layout.count[track.rows])[:: 1 if (track.axis / layout.axis).real > 0 else -1]
        at_end = max(np.array([count[:END_PHOTOS].sum(), count[-END_PHOTOS:].sum()]) * (joints == 0))
        if at_end >= max(10, 0.1 * count.sum()):
            busy[name] = f"{name} ({at_end:.0f} pups)"
    if busy:
        yield warning(
            "patch-cut-off",
            f"Many pups lie in the {END_PHOTOS} photos at a line end of transect {listing(busy.values())}: the "
            "patch may be cut off there.",
            f"transect {listing(busy)}",
        )


def _coverage(photos: Photos, layout: Layout) -> Iterator[Finding]:
    if unread := int((~photos.readings.was_read).sum()):
        yield limit(
            "photos-unread",
            f"{unread:,} photos have no count and are taken as unread: they add to their transect's "
            "length but not to its area.",
        )
    overlap = 1 - layout.union.sum() / layout.area.sum()
    if overlap > 0.02:
        yield warning(
            "photos-overlap",
            f"The photos overlap by {overlap:.0%} of their area. The overlap correction is right only if a pup on "
            "two photos was counted once; if each photo was counted whole, turn it off.",
        )


def _more_than_the_strip(layout: Layout) -> Iterator[Finding]:
    """Find overlap that cannot be corrected, for want of the photos' shape or of their positions."""
    prints = layout.footprints
    if not prints or (layout.tracks and (prints.has_shape or (layout.union < layout.area).any())):
        return
    cameras = np.array([track.cameras for track in layout.tracks] or [1])
    across = np.bincount(layout.strip, prints.across) / np.bincount(layout.strip)
    across *= 1 if prints.has_shape else WIDEST_FRAME**0.5
    strip = (layout.length + np.median(prints.along)) * across * cameras
    over = (layout.area > 1.03 * strip) & (layout.photos > 0)
    now, then = _raw(layout, layout.area), _raw(layout, np.where(over, strip, layout.area))
    if then > 1.01 * now:
        remedy = (
            "If cameras were side by side, all is well. Otherwise give each transect's searched area"
            if prints.has_shape
            else "Give the photos' sides, from which the overlap is corrected"
        )
        yield warning(
            "overlap-uncorrected",
            f"The photos of transect {listing(layout.name[over])} add up to more than the strip that they lie in, so "
            f"they overlap, which is not corrected. If each pup was counted once, the raw estimate is "
            f"{'' if prints.has_shape else 'at least '}{then:,.0f} and not {now:,.0f}. {remedy}.",
            f"transect {listing(layout.name[over])}",
        )


def _cameras(photos: Photos, layout: Layout, methods: Methods) -> Iterator[Finding]:
    if abreast := max(track.cameras * track.one_fix for track in layout.tracks):
        yield limit(
            "cameras-abreast",
            f"The frames of {abreast} cameras share their positions, and are taken to lie side by side with no "
            "overlap.",
        )
    stacked = sum(int((np.abs(np.diff(track.points)) < 1).sum()) for track in layout.tracks if not track.one_fix) / len(
        photos.lat
    )
    if methods.overlap and stacked > 0.1:
        yield warning(
            "photos-stacked",
            f"{stacked:.0%} of the photos have the position of another, and are taken to cover the same ice, which "
            "raises the estimate. If they are from cameras side by side, name each one's camera in a camera column.",
        )


def _uneven_sizes(layout: Layout) -> Iterator[Finding]:
    """A line's pups are divided by its whole area, which is right only if the photos' size does not follow the pups."""
    assert layout.footprints
    pups, area = layout.weights(layout.area) * layout.count, layout.footprints.area
    now, then = np.nansum(pups), np.nansum(pups * (layout.area / layout.photos)[layout.strip] / area)
    if abs(then - now) > 0.03 * now:
        yield warning(
            "effort-uneven",
            "Within their transects, the photos are larger or smaller where the pups are. With each photo's pups over "
            f"its own area, the raw estimate would be {then:,.0f} and not {now:,.0f}. Give stretches that were flown "
            "at another height transect labels of their own.",
        )


def _thinning(layout: Layout) -> Iterator[Finding]:
    if (thinned := np.bincount(layout.strip, layout.emphasis != 1) > 0).any():
        weights = layout.weights(layout.area)
        now, plain = np.nansum(weights * layout.count), np.nansum(weights / layout.emphasis * layout.count)
        yield limit(
            "photos-thinned",
            f"The photos that were read are unevenly spread on transect {listing(layout.name[thinned])}, so each "
            "stands for the stretch of line that is nearest to it. That changes the estimate by "
            f"{now / plain - 1 if plain else 0:+.1%}.",
            f"transect {listing(layout.name[thinned])}",
        )
