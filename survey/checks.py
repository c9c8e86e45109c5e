"""Warnings about how a survey was flown, found without fitting anything."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from .arrays import Floats, listing
from .counts import Photos, Transects
from .design import Methods, Stratum
from .footprints import footprint_sources
from .geometry import Layout, lay_out
from .stages import Staging

END_PHOTOS = 3


def check_survey(
    strata: Sequence[Stratum], staging: Staging | None = None, methods: Methods | None = None
) -> list[str]:
    """List what looks wrong in a survey's geometry and staging; raise `SurveyError` if it cannot be used."""
    methods = methods or Methods()
    return design_warnings(strata, [lay_out(stratum, methods) for stratum in strata], staging, methods)


def design_warnings(
    strata: Sequence[Stratum], layouts: Sequence[Layout], staging: Staging | None, methods: Methods
) -> list[str]:
    """Run every check on strata that are already laid out."""
    warnings = []
    for stratum, layout in zip(strata, layouts, strict=True):
        found = [*_spacing(layout), *_sizes(stratum, layout), *_outer_transects(layout)]
        if isinstance(stratum.counts, Photos):
            photos = stratum.counts
            found += [
                *_lines(photos, layout, methods),
                *_heights(photos, layout),
                *_line_ends(layout),
                *_coverage(photos, layout),
            ]
        else:
            found += _table_lengths(stratum.counts, layout, methods)
        warnings += [f"{stratum.name}: {text}" if len(strata) > 1 else text for text in found]
    warnings += _strata_that_overlap(strata, layouts)
    if staging:
        warnings += _staging(staging, [s.day for s in strata if s.day is not None and not s.on_ice], methods)
    return warnings


def _raw(layout: Layout, area: Floats) -> float:
    return float(layout.weights(area) @ layout.totals(layout.count))


def _spacing(layout: Layout) -> Iterator[str]:
    steps = np.diff(layout.position)
    if np.isnan(steps).any():
        yield "The transects have no positions: they are taken in the table's order, and the spacing is not checked."
        return
    ratio = steps / ((layout.spacing[1:] + layout.spacing[:-1]) / 2)
    pairs = np.array([f"{a} and {b}" for a, b in zip(layout.name, layout.name[1:], strict=False)])
    regular = (ratio > 0.25 * np.median(ratio)) & (ratio < 1.6 * np.median(ratio))
    usual = float(ratio[regular].mean()) if regular.any() else float(np.median(ratio))
    if abs(usual - 1) > 0.05:
        stated = float(np.median(layout.spacing))
        yield (
            f"The spacing is stated as {stated:,.0f} m but measures {stated * usual:,.0f} m. "
            f"The measured spacing would change the estimate by {usual - 1:+.0%}."
        )
    if (wide := ratio >= 1.6 * usual).any():
        yield (
            f"A transect seems to be missing between {listing(pairs[wide])}: the step is {ratio[wide].max():.1f} "
            "times the spacing. The pups there are not in the estimate."
        )
    if (narrow := ratio <= 0.25 * usual).any():
        yield (
            f"Transects {listing(pairs[narrow])} lie on almost the same line. Legs of one transect need one label, "
            "and a line flown twice is counted twice."
        )
    skew = np.abs(np.sin(np.angle((layout.ends[:, 1] - layout.ends[:, 0]) / layout.axis)))
    if (crooked := (skew > np.sin(np.radians(20))) & (layout.photos != 1)).any():
        yield f"Transect {listing(layout.name[crooked])} is more than 20° off the bearing of the others."


def _sizes(stratum: Stratum, layout: Layout) -> Iterator[str]:
    if layout.footprints is None:
        return
    used, *others = footprint_sources(stratum)
    for other in others:
        area = layout.area * layout.totals(other.area) / layout.totals(used.area)
        if abs(area.sum() / layout.area.sum() - 1) > 0.05:
            now, then = _raw(layout, layout.area), _raw(layout, area)
            yield (
                f"The photo area follows {used.source} and is {layout.area.sum() / 1e6:,.1f} km², but {other.source} "
                f"gives {area.sum() / 1e6:,.1f} km². The raw estimate would be {then:,.0f} and not {now:,.0f} "
                f"({then / now - 1 if now else 0:+.0%}). Area goes as height squared, and the counts cannot tell "
                "which is right."
            )


def _outer_transects(layout: Layout) -> Iterator[str]:
    pups = layout.weights(layout.area) * layout.totals(layout.count)
    if not pups.any():
        yield "No pup was counted."
    for index in (0, -1):
        if pups[index] > 0.5 * pups.mean():
            yield (
                f"The outermost transect {layout.name[index]} holds {pups[index] / pups.sum():.0%} of the estimate: "
                "the patch may be cut off on that side."
            )


def _lines(photos: Photos, layout: Layout, methods: Methods) -> Iterator[str]:
    strays = []
    for track, spacing in zip(layout.tracks, layout.spacing, strict=True):
        off = np.abs(track.points.imag - np.median(track.points.imag))
        strays += [
            f"{photos.readings.photo[row]} (transect {photos.transect[row]})" for row in track.rows[off > spacing / 3]
        ]
    if strays:
        yield (
            f"Photos lie off their line by over a third of the spacing: {listing(strays)}. Check "
            "their positions and labels."
        )
    gaps = np.array([track.gaps.sum() for track in layout.tracks])
    if not methods.remove_gaps and (gappy := gaps > 0.05 * layout.length).any():
        pups = layout.weights(layout.area) * layout.totals(layout.count)
        yield (
            f"Transect {listing(layout.name[gappy])} has gaps without photos "
            f"({gaps.sum() / 1000:,.1f} km in all), which "
            "are taken to hold pups like the rest of the line. If the camera was off over open water, or a position is "
            "mistyped, removing gaps changes the estimate by "
            f"{-(pups @ (gaps / layout.length)) / max(pups.sum(), 1):+.1%}."
        )
    if lone := [name for name, track in zip(layout.name, layout.tracks, strict=True) if len(track.rows) == 1]:
        yield f"Transect {listing(lone)} has one photo; its length is taken as that photo's."


def _heights(photos: Photos, layout: Layout) -> Iterator[str]:
    if np.isnan(photos.height).any():
        return
    usual = np.array([np.median(photos.height[track.rows]) for track in layout.tracks])
    odd = np.abs(photos.height - usual[layout.strip]) > 0.15 * usual[layout.strip]
    if odd.any():
        names = (
            f"{name} ({height:.0f} m)"
            for name, height in zip(photos.readings.photo[odd], photos.height[odd], strict=True)
        )
        yield f"Height outliers, over 15% from their transect's median: {listing(names)}."
    if (apart := (usual > 1.6 * np.median(usual)) | (usual < np.median(usual) / 1.6)).any():
        yield (
            f"The height on transect {listing(layout.name[apart])} is far from the survey's {np.median(usual):.0f} "
            "m: is it in the same unit?"
        )


def _line_ends(layout: Layout) -> Iterator[str]:
    busy = []
    for name, track in zip(layout.name, layout.tracks, strict=True):
        count = np.nan_to_num(layout.count[track.rows])
        at_end = max(count[:END_PHOTOS].sum(), count[-END_PHOTOS:].sum())
        if at_end >= max(10, 0.1 * count.sum()):
            busy.append(f"{name} ({at_end:.0f} pups)")
    if busy:
        yield (
            f"Many pups lie in the {END_PHOTOS} photos at a line end of transect {listing(busy)}: the "
            "patch may be cut off there."
        )


def _coverage(photos: Photos, layout: Layout) -> Iterator[str]:
    if unread := int((~photos.readings.was_read).sum()):
        yield (
            f"{unread:,} photos have no count and are taken as unread: they add to their transect's "
            "length but not to its area."
        )
    overlap = 1 - layout.union.sum() / layout.area.sum()
    if overlap > 0.02:
        yield (
            f"The photos overlap by {overlap:.0%} of their area. The overlap correction is right only if a pup on two "
            "photos was counted once; if each photo was counted whole, turn it off."
        )


def _table_lengths(table: Transects, layout: Layout, methods: Methods) -> Iterator[str]:
    between_ends = np.abs(layout.ends[:, 1] - layout.ends[:, 0])
    if (differs := np.abs(layout.length - between_ends) > 0.2 * between_ends).any():
        yield f"The length of transect {listing(layout.name[differs])} is over 20% from the distance between its ends."
    if methods.remove_gaps:
        yield "Gaps cannot be removed from a transect table, which has no photo positions."
    if methods.length == "edges" and not (
        layout.footprints and layout.footprints.has_shape and np.isnan(table.length).all()
    ):
        yield (
            "Edge-to-edge length needs the transects' ends and the footprint's sides; the lengths are used as they are."
        )


def _strata_that_overlap(strata: Sequence[Stratum], layouts: Sequence[Layout]) -> Iterator[str]:
    if len(strata) < 2:
        return
    import shapely

    mapped = [(stratum, layout, layout.plane) for stratum, layout in zip(strata, layouts, strict=True) if layout.plane]
    hulls = []
    for stratum, layout, plane in mapped:
        points = mapped[0][2].project(*plane.locate(layout.ends.ravel()))
        hulls.append((stratum, shapely.multipoints(np.column_stack([points.real, points.imag])).convex_hull))
    for (a, hull_a), (b, hull_b) in combinations(hulls, 2):
        added = a.patch != b.patch or a.repeat == b.repeat
        if added and hull_a.intersection(hull_b).area > 0.2 * min(hull_a.area, hull_b.area):
            yield (
                f"Strata '{a.name}' and '{b.name}' cover much of the same ground, and are added together. If they "
                "surveyed the same pups, give them one patch and different repeats."
            )


def _staging(staging: Staging, survey_days: list[float], methods: Methods) -> Iterator[str]:
    for patch in staging.patches if methods.patches == "apart" else [None]:
        days, counts = staging.table(patch)
        where = f" of patch {patch}" if patch else ""
        youngest = counts[:, 0] / counts.sum(axis=1)
        stage = staging.stages.names[0]
        if youngest[0] < 0.5:
            yield (
                f"The staging{where} does not bracket the births: on its first day only {youngest[0]:.0%} "
                f"of pups were still {stage}."
            )
        if youngest[-1] > 0.25:
            yield (
                f"The staging{where} does not bracket the births: on its last day {youngest[-1]:.0%} "
                f"of pups were still {stage}."
            )
        beyond = max((max(days[0] - day, day - days[-1]) for day in survey_days), default=0)
        if beyond > 0.75:
            yield (
                f"The photos were taken {beyond:.0f} days outside the staging days{where}, so the share on the "
                "ice rests on extrapolation."
            )
