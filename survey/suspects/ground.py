"""Positions, sizes and transects that are far out of line."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..geometry.layout import Layout
from ..values.arrays import listing
from ..values.counts import Photos, Transects
from ..values.design import Stratum
from .doubt import Doubt

Box = Sequence[float]  # south, north, west, east
MARGIN = (3.0, 8.0)  # degrees of latitude and longitude around a whelping area
SIZE_RATIO = 1.5
SPACING_RATIO = 6.0  # a survey may well halve or quarter its spacing in the core
MOST_PUPS = 3e6  # about twice the largest survey, of the Northwest Atlantic in 2008
STRAY_STEPS = 10
LONGEST_TRANSECT = 300_000.0
BELIEVABLE_SIDES = (8.0, 2500.0)  # metres, from a low drone to a high survey camera
MOST_ELONGATED = 4.0
LEAST_COVERED = 0.12  # of the line
NEIGHBOUR_RATIO = 4.0
RUNNER_UP_RATIO = 3.0
LARGE_SHARE = 0.15


def doubts_about_place(stratum: Stratum, whelping: Mapping[str, Box]) -> Iterator[Doubt]:
    """Question a survey that is far from everywhere that the species whelps."""
    counts = stratum.counts
    pairs = [("lat", "lon")] if isinstance(counts, Photos) else [("start_lat", "start_lon"), ("end_lat", "end_lon")]
    lat, lon = (float(np.median(getattr(counts, name))) for name in pairs[0])

    def area_at(north: float, east: float) -> str:
        east = (east + 180) % 360 - 180
        near = (
            name
            for name, (s, n, w, e) in whelping.items()
            if s - MARGIN[0] <= north <= n + MARGIN[0] and w - MARGIN[1] <= east <= e + MARGIN[1]
        )
        return next(near, "")

    if not whelping or np.isnan(lat + lon) or area_at(lat, lon):
        return
    place = f"{abs(lat):.0f}° {'south' if lat < 0 else 'north'}, {abs(lon):.0f}° {'west' if lon < 0 else 'east'}"
    text = f"the survey lies at {place}, far from any whelping area of the species"
    rows = np.arange(len(counts.height))
    if area := area_at(lon, lat):
        swapped = {name: getattr(counts, other) for pair in pairs for name, other in (pair, pair[::-1])}
        remedy = f"With latitude and longitude swapped, which puts it in {area}"
        yield Doubt("far-from-whelping", rows, pairs[0][0], text, remedy, swapped, always=True)
    else:
        yield Doubt(
            "far-from-whelping",
            rows,
            pairs[0][0],
            text + ". Distances east to west depend on the latitude",
            always=True,
        )


def doubts_about_ground(stratum: Stratum, layout: Layout) -> Iterator[Doubt]:
    """Question the photos' size, and any row whose measures are unlike the others'."""
    yield from _photo_size(stratum, layout)
    if isinstance(counts := stratum.counts, Photos):
        yield from _odd_sizes(counts)
        yield from _strays(counts, layout)
    else:
        yield from _odd_widths(counts, layout)
        yield from _odd_spacings(counts)
    if layout.length[longest := layout.length.argmax()] > LONGEST_TRANSECT:
        text = (
            f"transect {layout.name[longest]} is {layout.length[longest] / 1000:,.0f} km long, more than any whelping "
            "patch"
        )
        rows = np.flatnonzero(layout.strip == longest)
        yield Doubt("position-outlier", rows, f"length|{_far_end(counts, rows[0])}|lon", text, always=True)
    yield from _whole_count(stratum, layout)
    if stratum.on_ice and stratum.on_ice[0] < 0.5:
        text = f"a share on the ice of {stratum.on_ice[0]:g} multiplies the counted pups by {1 / stratum.on_ice[0]:.1f}"
        yield Doubt("few-on-ice", np.empty(0, int), "on_ice", text, always=True)


def _far_end(counts: Photos | Transects, row: int) -> str:
    """Name the column in which a transect's end is furthest from the others'."""
    ends = () if isinstance(counts, Photos) else ("start_lon", "end_lon", "start_lat", "end_lat")
    return max(ends, key=lambda end: abs(getattr(counts, end)[row] - np.median(getattr(counts, end))), default="lon")


def _whole_count(stratum: Stratum, layout: Layout) -> Iterator[Doubt]:
    none, column = np.empty(0, int), "first" if isinstance(stratum.counts, Photos) else "count"
    counted = layout.totals(layout.count)
    if (pups := float(layout.raw_pups.sum())) > MOST_PUPS:
        text = f"the counts make {pups:,.0f} pups, more than any stock has borne. Check the units of counts and areas"
        yield Doubt("pups-unbelievable", none, column, text, always=True)
    elif (counted % 1).any() and counted.max() < 20:
        text = (
            f"the counts have decimals, and none is over {counted.max():g}. If they are thousands, say so in the "
            "heading"
        )
        yield Doubt("pups-unbelievable", none, column, text, always=True)


def _photo_size(stratum: Stratum, layout: Layout) -> Iterator[Doubt]:
    none, effect = np.empty(0, int), "The estimate goes as one over that"
    width = layout.area.sum() / layout.length.sum()
    if not (prints := layout.footprints):
        if not BELIEVABLE_SIDES[0] <= width <= BELIEVABLE_SIDES[1]:
            text = f"the searched strips are {width:,.3g} m wide, which is hard to believe. {effect} width"
            yield Doubt("photo-size", none, "width|area", text, always=True)
        return
    along, across = float(np.median(prints.along)), float(np.median(prints.across))
    steps = [track.step for track in layout.tracks for _ in track.rows[1:]]
    step = float(np.median(steps or [layout.length.sum() / layout.photos.sum()]))
    faults = {
        "which no aerial photo of pups is": not BELIEVABLE_SIDES[0]
        <= min(along, across)
        <= max(along, across)
        <= BELIEVABLE_SIDES[1],
        "which is a strange shape": max(along / across, across / along) > MOST_ELONGATED,
        f"but the photos are {step:,.0f} m apart": along < LEAST_COVERED * step
        or (not (layout.tracks and prints.has_shape) and along > 2.5 * step),
    }
    if fault := next((words for words, holds in faults.items() if holds), ""):
        size = f"{along:,.4g} × {across:,.4g} m" if prints.has_shape else f"{along * across:,.6g} m²"
        text = f"by {prints.source}, a photo's footprint is {size}, {fault}. {effect} area"
        stated = "footprint" if stratum.footprint else "photo_area" if stratum.photo_area else "area|along|height"
        yield Doubt("photo-size", none, stated, text, always=True)


def _odd_sizes(counts: Photos) -> Iterator[Doubt]:
    for column in (
        column for column in ("height", "along", "across", "area") if np.isfinite(getattr(counts, column)).all()
    ):
        values = getattr(counts, column)
        usual = float(np.median(values))
        if len(rows := np.flatnonzero((values > SIZE_RATIO * usual) | (values < usual / SIZE_RATIO))):
            rows = rows[np.argsort(-np.abs(np.log(values[rows] / usual)), kind="stable")]
            named = listing(f"{counts.readings.photo[row]} ({values[row]:,.6g})" for row in rows)
            text = f"the {column} of photo {named} is far from the usual {usual:,.6g}"
            yield Doubt("size-outlier", rows, column, text, f"With the usual {column}", {column: usual})


def _strays(photos: Photos, layout: Layout) -> Iterator[Doubt]:
    for name, track in zip(layout.name, layout.tracks, strict=True):
        steps = np.abs(np.diff(track.points))
        if len(steps) < 4:
            continue
        alone = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
        usual = track.step if track.rhythm is None else float(track.rhythm.max())
        if alone.max() > STRAY_STEPS * usual > 0:
            row, middle = track.rows[alone.argmax()], track.rows[len(steps) // 2 - 1 :][:3]
            text = (
                f"photo {photos.readings.photo[row]} lies {alone.max() / 1000:,.1f} km from the next on transect "
                f"{name}, where most are {usual:,.0f} m apart"
            )
            off = np.abs(track.points.imag[alone.argmax()] - np.median(track.points.imag)) > alone.max() / 2
            column = "lat|transect" if off == (abs(layout.axis.real) > 0.7) else "lon|transect"
            beside = {axis: getattr(photos, axis)[middle[middle != row]].mean() for axis in ("lat", "lon")}
            yield Doubt("position-outlier", np.array([row]), column, text, "Were it among the others", beside)


def _odd_widths(table: Transects, layout: Layout) -> Iterator[Doubt]:
    length, width = layout.length[layout.strip], (layout.area / layout.length)[layout.strip]
    usual = float(np.median(width))
    for row in np.flatnonzero((width > SIZE_RATIO * usual) | (width < usual / SIZE_RATIO)) if len(width) > 2 else ():
        text = (
            f"transect {table.name[row]} has a searched strip {width[row]:,.0f} m wide, by its area and its length, "
            f"where most have {usual:,.0f} m"
        )
        instead = {"area": usual * length[row]}
        yield Doubt("size-outlier", np.array([row]), "width|area|photos", text, "With the usual width", instead)


def _odd_spacings(table: Transects) -> Iterator[Doubt]:
    usual = float(np.median(table.spacing))
    for row in np.flatnonzero((table.spacing > SPACING_RATIO * usual) | (table.spacing < usual / SPACING_RATIO)):
        text = (
            f"the spacing of transect {table.name[row]} is {table.spacing[row]:,.0f} m, where most have {usual:,.0f} m"
        )
        yield Doubt("size-outlier", np.array([row]), "spacing", text, "At that", {"spacing": usual}, always=True)


def doubts_about_transects(stratum: Stratum, layout: Layout) -> Iterator[Doubt]:
    """Question a transect that is far denser than those beside it, or than any other."""
    pups, lines = layout.lines.sum(layout.totals(layout.count)), layout.lines
    density, part = pups / lines.sum(layout.area), lines.sum(layout.raw_pups)
    if len(pups) < 5 or not pups.any():
        return
    beside = np.maximum(np.append(density[1:], 0), np.append(0, density[:-1]))
    highest = np.where(density < density.max(), density.max(), np.sort(density)[-2])
    stands_out = density > RUNNER_UP_RATIO * highest
    if isinstance(stratum.counts, Photos):
        stands_out &= part > part.sum() / 2  # many photos vouch for a dense line, where one cell cannot
    else:
        stands_out |= density > NEIGHBOUR_RATIO * beside
    for line in np.flatnonzero(stands_out & (part > LARGE_SHARE * part.sum()) & (pups > 20)):
        rows, factor = np.flatnonzero(lines.of[layout.strip] == line), beside[line] / density[line]
        text = (
            f"transect {layout.line_names[line]} has {pups[line]:,.0f} pups and {part[line] / part.sum():.0%} of the "
            f"estimate, at {1e6 * density[line]:,.1f} a km² beside its neighbours' {1e6 * beside[line]:,.1f} at most"
        )
        column = "first" if isinstance(stratum.counts, Photos) else "count"
        instead = {column: layout.count[rows] * factor}
        yield Doubt("transect-outlier", rows, column, text, "At their density", instead)
