"""Findings about a stratum's lines: their spacing, their pieces and their ends."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ..findings import Finding, limit, note, warning
from ..geometry.joining import has_spacing
from ..geometry.layout import Layout, has_ends
from ..geometry.lines import MISSING_LINE, space_lines
from ..repeats.bands import along_points, carried, strips_at
from ..values.arrays import Floats, Labels, groups, listing
from ..values.counts import Transects
from ..values.design import Methods, Stratum

# The share of the pups that may lie past short lines: where the spacing is narrowed, and where ends are only ragged.
SHORT_LINES, RAGGED_LINES = 0.03, 0.15


def line_findings(stratum: Stratum, layout: Layout, others: Sequence[Layout]) -> Iterator[Finding]:
    """Check how the lines lie. The `others` are the survey's other strata."""
    is_stated = has_spacing(stratum)
    if stratum.area:
        yield from _stratum_area(stratum.area, layout, is_stated)
    if not layout.plane:
        yield limit(
            "no-positions",
            "The transects have no positions: they are taken in the table's order, and the spacing is not checked.",
        )
    elif is_stated or not stratum.area:
        yield from _stated_spacing(layout) if is_stated else _measured_spacing(layout)
        yield from _crooked(layout)
        yield from _short_between_long(layout)
    yield from _pieces(stratum, layout)
    if not layout.raw_pups.any():
        yield warning("no-pups", "No pup was counted.")
    if not stratum.area:
        yield from _outer_transects(layout, others)


def _pairs(layout: Layout) -> Labels:
    names = layout.line_names
    return np.array([f"{a} and {b}" for a, b in pairwise(names)])


def _stratum_area(area: float, layout: Layout, is_spaced: bool) -> Iterator[Finding]:
    bands, by_ratio = layout.spacing * layout.cover * layout.length, layout.raw_pups.sum()
    by_lines = area * bands @ (layout.totals(layout.count) / layout.area) / bands.sum()
    if not layout.tracks and abs(by_lines - by_ratio) > 0.05 * by_ratio:
        yield warning(
            "effort-uneven",
            "The strips are wider or narrower where the pups are, and the ratio estimator weights each by its area. "
            f"Weighted by their lengths, the raw estimate would be {by_lines:,.0f} and not {by_ratio:,.0f}.",
        )
    if is_spaced:
        ground = layout.spacing * layout.cover @ layout.length
    elif has_ends(layout.ends):
        lines = len(layout.lines)
        ground = np.ptp(layout.lines.position) / (lines - 1) * (layout.cover @ layout.length)
    else:
        return
    if not (0.8 if is_spaced else 0.5) < area / ground < (1.25 if is_spaced else 2):
        yield warning(
            "stratum-area-differs",
            f"The stratum's area is given as {area / 1e6:,.4g} km², but its lines span about {ground / 1e6:,.4g} km². "
            "The density on the lines is taken to hold on all of that area.",
            "stratum_area",
        )


def _stated_spacing(layout: Layout) -> Iterator[Finding]:
    steps, spacing = np.diff(layout.lines.position), layout.lines.spacing
    ratio, pairs = (steps / ((spacing[1:] + spacing[:-1]) / 2))[steps >= 0], _pairs(layout)[steps >= 0]
    regular = (ratio > 0.25 * np.median(ratio)) & (ratio < MISSING_LINE * np.median(ratio))
    usual = float(ratio[regular].mean()) if regular.any() else float(np.median(ratio))
    if abs(usual - 1) > 0.05:
        stated, pups = float(np.median(spacing)), layout.lines.sum(layout.raw_pups)
        widths = space_lines(layout.lines.of, layout.lines.position[layout.lines.of], layout.length * np.nan).spacing
        change = pups @ (widths / spacing) / pups.sum() - 1 if pups.any() else usual - 1
        yield warning(
            "spacing-differs",
            f"The spacing is stated as {stated:,.0f} m but measures {stated * usual:,.0f} m. "
            f"The measured spacing would change the estimate by {change:+.0%}.",
            "spacing",
        )
    elif (close := ratio < 0.6 * usual).any():
        yield warning(
            "transects-coincide",
            f"Transects {listing(pairs[close])} are much closer than the spacing, yet each stands for a whole band. "
            "If they were flown between the others, give a spacing column or let the spacing be measured.",
            f"transects {listing(pairs[close])}",
        )
    if (wide := ratio >= MISSING_LINE * usual).any():
        yield warning(
            "transect-missing",
            f"A transect seems to be missing between {listing(pairs[wide])}: the step is {ratio[wide].max():.1f} "
            "times the spacing. The pups there are not in the estimate.",
            f"transects {listing(pairs[wide])}",
        )


def _measured_spacing(layout: Layout) -> Iterator[Finding]:
    lines, pairs = layout.lines, _pairs(layout)
    if (gaps := lines.parted & (lines.steps > 0)).any():
        yield warning(
            "transect-missing",
            f"The {lines.steps[gaps].max() / 1000:,.1f} km between transects {listing(pairs[gaps])} are taken as a gap "
            "between patches, and are not filled. Any pups there are not in the estimate.",
            f"transects {listing(pairs[gaps])}",
        )
    steps = np.where(lines.parted, np.nan, lines.steps)
    if (wide := steps > MISSING_LINE * np.fmax(np.append(np.nan, steps[:-1]), np.append(steps[1:], np.nan))).any():
        yield warning(
            "gap-filled",
            f"The step between transects {listing(pairs[wide])} is about twice those beside it. It is taken for a "
            "missing line, and filled from both sides. If it parts two patches, give each its own stratum.",
            f"transects {listing(pairs[wide])}",
        )


def _short_between_long(layout: Layout) -> Iterator[Finding]:
    """A band narrows for a neighbour along all of its line, though that neighbour may run beside only part of it."""
    lines = layout.lines
    if len(lines) < 3 or not has_ends(layout.ends) or not layout.raw_pups.any():
        return
    start, end = np.full(len(lines) + 4, np.inf), np.full(len(lines) + 4, -np.inf)
    np.minimum.at(start, lines.of + 2, layout.reach[:, 0])
    np.maximum.at(end, lines.of + 2, layout.reach[:, 1])
    along, line = along_points(layout), lines.of[layout.strip][:, None] + 2
    steps, widest = np.pad(lines.steps * ~lines.parted, 2), np.max(lines.steps * ~lines.parted)
    lacking, among_wider = np.zeros((2, *along.shape))
    for side, near, far in ((-1, line - 1, line - 2), (1, line, line + 1)):
        beside, beyond = ((start[line + k] <= along) & (along <= end[line + k]) for k in (side, 2 * side))
        unfilled = (beyond & ~beside & (steps[near] > 0)) * steps[far] / 2 / lines.spacing[line - 2]
        lacking, among_wider = lacking + unfilled, among_wider + unfilled * (steps[near] < 0.75 * widest)
    pups = np.nan_to_num(layout.weights(layout.area) * layout.count) / layout.raw_pups.sum()
    change = float(pups @ lacking.mean(axis=1))
    if change > RAGGED_LINES or pups @ among_wider.mean(axis=1) > SHORT_LINES:
        yield warning(
            "lines-uneven",
            "Short lines lie between long ones, and the ice beyond their ends is in no band. If it holds pups as the "
            f"long lines do, the estimate is about {change:.0%} greater. Give lines that were added over part of the "
            "patch as a repeat, with the spacing that each set has by itself.",
            "spacing",
        )


def _crooked(layout: Layout) -> Iterator[Finding]:
    along = layout.ends[:, 1] - layout.ends[:, 0]
    skew = np.abs(np.sin(np.angle(along / layout.axis))) * (np.abs(along) > 1)
    if (crooked := (skew > np.sin(np.radians(20))) & (layout.photos != 1)).any():
        yield warning(
            "transect-crooked",
            f"Transect {listing(layout.name[crooked])} is more than 20° off the bearing of the others.",
            f"transect {listing(layout.name[crooked])}",
        )


def _pieces(stratum: Stratum, layout: Layout) -> Iterator[Finding]:
    lines, names, counts = layout.lines, layout.line_names, stratum.counts
    if len(lines) == len(layout.name) and len(set(layout.name)) == len(lines):
        return
    if split := [name for name, strips in groups(layout.name).items() if np.ptp(lines.of[strips])]:
        yield warning(
            "transect-split",
            f"The rows of transect {listing(split)} lie on different lines, and are taken as different transects. "
            "Check their positions and labels.",
            f"transect {listing(split)}",
        )
    observer, segment = np.full((2, len(layout.name)), "", dtype=object)
    if isinstance(counts, Transects):
        observer[layout.strip], segment[layout.strip] = counts.observer, counts.segment
    abreast, in_pieces = lines.sum(layout.cover < 1) > 0, np.bincount(lines.of) > 1
    by_observers = abreast & [len(set(observer[lines.of == line])) > 1 for line in range(len(lines))]
    if by_observers.any():
        yield limit(
            "observers-abreast",
            f"Transect {listing(names[by_observers])} has rows of several observers on one stretch. Each row's width "
            "or area is taken as what that observer alone searched. If it is the width of both sides, halve it.",
            f"transect {listing(names[by_observers])}",
        )
    if (twice := abreast & ~by_observers).any():
        yield warning(
            "transects-coincide",
            f"Transect {listing(names[twice])} has pieces that overlap on one line. They are taken as flown twice "
            "there, and averaged. Check their positions; whole flights of the same lines need a repeat column.",
            f"transect {listing(names[twice])}",
        )
    if (joined := in_pieces & ~abreast).any():
        text = f"Transect {listing(names[joined])} is in pieces, which are joined. The ice between them is not counted."
        where = f"transect {listing(names[joined])}"
        if layout.plane or any(segment):
            yield note("pieces-joined", text, where)
        else:
            guess = " With no positions that is a guess: a segment column would settle it."
            yield warning("pieces-guessed", text + guess, where)


def _is_adjoined(layout: Layout, line: int, outward: int, others: Sequence[Layout]) -> bool:
    ends = layout.ends[layout.lines.of == line]
    beyond = np.linspace(ends[:, 0], ends[:, 1], 9).ravel() + outward * layout.lines.spacing[line] * layout.normal
    mapped = (other for other in others if other.plane and layout.plane)
    return any((strips_at(other, carried(beyond, layout, other), False) >= 0).any() for other in mapped)


def _outer_transects(layout: Layout, others: Sequence[Layout]) -> Iterator[Finding]:
    pups: Floats = layout.lines.sum(layout.raw_pups)
    for index, outward in ((0, -1), (len(pups) - 1, 1)):
        if pups[index] > 0.5 * pups.mean() and not _is_adjoined(layout, index, outward, others):
            name = layout.line_names[index]
            yield warning(
                "patch-cut-off",
                f"The outermost transect {name} holds {pups[index] / pups.sum():.0%} of the "
                "estimate: the patch may be cut off on that side.",
                f"transect {name}",
            )


def table_findings(table: Transects, layout: Layout, methods: Methods) -> Iterator[Finding]:
    """Check a transect table's lengths, and the settings that only photos can use."""
    between_ends = np.abs(layout.ends[:, 1] - layout.ends[:, 0])
    if has_ends(layout.ends) and (differs := np.abs(layout.length - between_ends) > 0.2 * between_ends).any():
        yield warning(
            "length-differs",
            f"The length of transect {listing(layout.name[differs])} is over 20% from the distance between its "
            "ends. That is right only for a line in parts.",
            f"transect {listing(layout.name[differs])}",
        )
    if methods.remove_gaps:
        yield warning(
            "setting-unused",
            "Gaps cannot be removed from a transect table, which has no photo positions.",
            "remove_gaps",
        )
    if (methods.length, methods.preset) == ("edges", "published") and not (
        layout.footprints and layout.footprints.has_shape and np.isnan(table.length).all()
    ):
        yield warning(
            "setting-unused",
            "Edge-to-edge length needs the transects' ends and the footprint's sides; the lengths are used as they "
            "are.",
            "length",
        )
