"""Findings about how a survey was flown, found without fitting anything."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from .findings import Finding, limit, warning
from .geometry.footprints import footprint_sources
from .geometry.layout import Layout, lay_out
from .values.arrays import Floats, listing
from .values.counts import Photos, Transects
from .values.design import Methods, Stratum
from .values.stages import Staging

END_PHOTOS = 3


def check_survey(
    strata: Sequence[Stratum], staging: Staging | None = None, methods: Methods | None = None
) -> list[Finding]:
    """List what looks wrong in a survey's geometry and staging; raise `SurveyError` if it cannot be used."""
    methods = methods or Methods()
    return design_findings(strata, [lay_out(stratum, methods) for stratum in strata], staging, methods)


def design_findings(
    strata: Sequence[Stratum], layouts: Sequence[Layout], staging: Staging | None, methods: Methods
) -> list[Finding]:
    """Run every check on strata that are already laid out."""
    findings = []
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
        findings += [_in_stratum(stratum, finding) if len(strata) > 1 else finding for finding in found]
    findings += _strata_that_overlap(strata, layouts)
    if not staging and 0 < len(bare := [stratum.name for stratum in strata if not stratum.on_ice]) < len(strata):
        text = f"Stratum {listing(bare)} has no share on the ice, so it lacks the birth correction that the others get."
        findings.append(warning("births-partial", text, f"stratum {listing(bare)}"))
    if staging:
        findings += _staging(staging, [s.day for s in strata if s.day is not None and not s.on_ice], methods)
    return findings


def _in_stratum(stratum: Stratum, finding: Finding) -> Finding:
    where = ", ".join(filter(None, (f"stratum {stratum.name}", finding.where)))
    return replace(finding, text=f"{stratum.name}: {finding.text}", where=where)


def _raw(layout: Layout, area: Floats) -> float:
    return float(layout.weights(area) @ layout.totals(layout.count))


def _spacing(layout: Layout) -> Iterator[Finding]:
    steps = np.diff(layout.position)
    if np.isnan(steps).any():
        yield limit(
            "no-positions",
            "The transects have no positions: they are taken in the table's order, and the spacing is not checked.",
        )
        return
    ratio = steps / ((layout.spacing[1:] + layout.spacing[:-1]) / 2)
    pairs = np.array([f"{a} and {b}" for a, b in zip(layout.name, layout.name[1:], strict=False)])
    regular = (ratio > 0.25 * np.median(ratio)) & (ratio < 1.6 * np.median(ratio))
    usual = float(ratio[regular].mean()) if regular.any() else float(np.median(ratio))
    if abs(usual - 1) > 0.05:
        stated = float(np.median(layout.spacing))
        yield warning(
            "spacing-differs",
            f"The spacing is stated as {stated:,.0f} m but measures {stated * usual:,.0f} m. "
            f"The measured spacing would change the estimate by {usual - 1:+.0%}.",
            "spacing",
        )
    if (wide := ratio >= 1.6 * usual).any():
        yield warning(
            "transect-missing",
            f"A transect seems to be missing between {listing(pairs[wide])}: the step is {ratio[wide].max():.1f} "
            "times the spacing. The pups there are not in the estimate.",
            f"transects {listing(pairs[wide])}",
        )
    if (narrow := ratio <= 0.25 * usual).any():
        yield warning(
            "transects-coincide",
            f"Transects {listing(pairs[narrow])} lie on almost the same line. Legs of one transect need one label, "
            "and a line flown twice is counted twice.",
            f"transects {listing(pairs[narrow])}",
        )
    skew = np.abs(np.sin(np.angle((layout.ends[:, 1] - layout.ends[:, 0]) / layout.axis)))
    if (crooked := (skew > np.sin(np.radians(20))) & (layout.photos != 1)).any():
        yield warning(
            "transect-crooked",
            f"Transect {listing(layout.name[crooked])} is more than 20° off the bearing of the others.",
            f"transect {listing(layout.name[crooked])}",
        )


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


def _outer_transects(layout: Layout) -> Iterator[Finding]:
    pups = layout.raw_pups
    if not pups.any():
        yield warning("no-pups", "No pup was counted.")
    for index in (0, -1):
        if pups[index] > 0.5 * pups.mean():
            yield warning(
                "patch-cut-off",
                f"The outermost transect {layout.name[index]} holds {pups[index] / pups.sum():.0%} of the "
                "estimate: the patch may be cut off on that side.",
                f"transect {layout.name[index]}",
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
    if lone := [name for name, track in zip(layout.name, layout.tracks, strict=True) if len(track.rows) == 1]:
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
    for name, track in zip(layout.name, layout.tracks, strict=True):
        count = np.nan_to_num(layout.count[track.rows])
        at_end = max(count[:END_PHOTOS].sum(), count[-END_PHOTOS:].sum())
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


def _table_lengths(table: Transects, layout: Layout, methods: Methods) -> Iterator[Finding]:
    between_ends = np.abs(layout.ends[:, 1] - layout.ends[:, 0])
    if (differs := np.abs(layout.length - between_ends) > 0.2 * between_ends).any():
        yield warning(
            "length-differs",
            f"The length of transect {listing(layout.name[differs])} is over 20% from the distance between its ends.",
            f"transect {listing(layout.name[differs])}",
        )
    if methods.remove_gaps:
        yield warning(
            "setting-unused",
            "Gaps cannot be removed from a transect table, which has no photo positions.",
            "remove_gaps",
        )
    if methods.length == "edges" and not (
        layout.footprints and layout.footprints.has_shape and np.isnan(table.length).all()
    ):
        yield warning(
            "setting-unused",
            "Edge-to-edge length needs the transects' ends and the footprint's sides; the lengths are used as they "
            "are.",
            "length",
        )


def _strata_that_overlap(strata: Sequence[Stratum], layouts: Sequence[Layout]) -> Iterator[Finding]:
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
            yield warning(
                "strata-overlap",
                f"Strata '{a.name}' and '{b.name}' cover much of the same ground, and are added together. If they "
                "surveyed the same pups, give them one patch and different repeats.",
                f"strata {a.name} and {b.name}",
            )
    flights: dict[tuple[str, str], Any] = {}
    for stratum, hull in hulls:
        flights[stratum.patch, stratum.repeat] = hull.union(flights.get((stratum.patch, stratum.repeat), hull))
    for ((patch, one), ground), ((other_patch, other), other_ground) in combinations(flights.items(), 2):
        if patch == other_patch and ground.intersection(other_ground).area < 0.5 * max(ground.area, other_ground.area):
            yield warning(
                "repeats-apart",
                f"Repeats '{one}' and '{other}' cover largely different ground, but are averaged as if each had seen "
                "the whole patch. Parts that should be added need one repeat, and a stratum each.",
                f"repeats {one} and {other}",
            )


def _staging(staging: Staging, survey_days: list[float], methods: Methods) -> Iterator[Finding]:
    for patch in staging.patches if methods.patches == "apart" else [None]:
        days, counts = staging.table(patch)
        where = f" of patch {patch}" if patch else ""
        youngest = counts[:, 0] / counts.sum(axis=1)
        stage = staging.stages.names[0]
        if youngest[0] < 0.5:
            yield warning(
                "staging-span",
                f"The staging{where} does not bracket the births: on its first day only {youngest[0]:.0%} "
                f"of pups were still {stage}.",
                f"staging{where}",
            )
        if youngest[-1] > 0.25:
            yield warning(
                "staging-span",
                f"The staging{where} does not bracket the births: on its last day {youngest[-1]:.0%} "
                f"of pups were still {stage}.",
                f"staging{where}",
            )
        beyond = max((max(days[0] - day, day - days[-1]) for day in survey_days), default=0)
        if beyond > 0.75:
            yield warning(
                "staging-span",
                f"The photos were taken {beyond:.0f} days outside the staging days{where}, so the share on the "
                "ice rests on extrapolation.",
                f"staging{where}",
            )
