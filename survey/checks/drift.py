"""Findings about the drift of the ice, whether it was corrected or not."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..estimator import ProductionFit, StratumFit
from ..findings import Finding, limit, warning
from ..geometry.drift import ASSUMED_CV, Followed, Motion
from ..geometry.lines import PATCH_GAP
from ..repeats.matching import FASTEST_DRIFT
from ..values.arrays import Floats, listing
from ..values.drift import KNOT
from .strata import outline

USUAL_KNOTS = (0.2, 0.8)
FAR_BEACON = 100_000.0
SPARSE_FIXES = 0.5  # days; the tide turns in about this
JUMP = 4 * KNOT
STRAY = 700.0  # metres
LONE_HOURS = 4.0


def drift_findings(fit: ProductionFit) -> Iterator[Finding]:
    """Say what drift could do where it is not known, and what its correction rests on where it is."""
    yield from _uncorrected(fit)
    yield from _between_strata(fit)
    for part in fit.parts:
        name, timed = part.stratum.name, np.ptp(part.stratum.counts.time) > 0
        if part.stratum.drift and not part.scaling.motion:
            text = f"The drift has no effect on '{name}': it needs the lines' positions, and their times or their date."
            yield warning("setting-unused", text, "drift")
        elif part.scaling.motion:
            yield from _source(part, part.scaling.motion)
            yield from _timed_lines(part) if timed else [_untimed(name)]


def _untimed(name: str) -> Finding:
    return warning(
        "drift-untimed",
        f"The lines of '{name}' have no times of their own, so the stratum is moved as a whole and its spacing is not "
        "corrected. Add a time column.",
        f"stratum {name}",
    )


def _uncorrected(fit: ProductionFit) -> Iterator[Finding]:
    timed = [
        part
        for part in fit.parts
        if part.scaling.flown.plane and not part.scaling.motion and np.ptp(part.stratum.counts.time) > 0
    ]
    if not timed or not (total := fit.total.value):
        return

    def change(knots: float) -> float:
        moves = [
            (part.scaling.drifted_by(knots * KNOT, part.weights) / still - 1) * part.part.production.value
            for part in timed
            if (still := part.scaling.drifted_by(0, part.weights))
        ]
        return sum(moves) / total

    normal = timed[0].scaling.flown.normal
    onward, back = ("south", "north") if abs(normal.imag) > 0.5 else ("east", "west")
    effects = "; ".join(
        f"at {knots:g} knots by {change(knots):+.1%} if it went {onward}, and {change(-knots):+.1%} if {back}"
        for knots in USUAL_KNOTS
    )
    yield limit(
        "drift-uncorrected",
        f"The ice's drift is not known, and is in neither the estimate nor its SE. By the times of the lines, drift "
        f"across them would change the estimate: {effects}. Give beacons or a drift.",
        "drift",
    )


def _source(part: StratumFit, motion: Motion) -> Iterator[Finding]:
    if abs(motion.velocity) > FASTEST_DRIFT:
        text = f"The ice is taken to drift at {abs(motion.velocity) / KNOT:.1f} knots, which pack ice seldom does."
        yield warning("drift-doubtful", text, "drift")
    if part.stratum.drift and part.stratum.drift.se is None and len(motion.followed) < 2:
        text = f"Nothing tells how well the drift is known, so its SE is taken as {ASSUMED_CV:.0%} of its speed."
        yield limit("drift-assumed", text, "drift")
    if motion.passed:
        text = f"Beacon {listing(motion.passed)} is not used, since its fixes do not span the flights."
        yield warning("beacon-unused", text, f"beacon {listing(motion.passed)}")
    for one in motion.followed:
        time, name = one.beacon.time, one.beacon.name
        legs = (time[1:] > motion.first) & (time[:-1] < motion.last)
        days, metres = np.diff(time)[legs], np.abs(np.diff(one.track))[legs]
        if one.distance > FAR_BEACON and one.weight > 0.2:
            text = f"Beacon '{name}' lay {one.distance / 1000:,.0f} km from the lines, and may have been on other ice."
            yield warning("drift-doubtful", text, f"beacon {name}")
        if (jumps := (metres > JUMP * days) & (metres > 500)).any():
            text = (
                f"Beacon '{name}' moves {metres[jumps].max() / 1000:,.1f} km between two fixes during the flights, "
                f"at over {JUMP / KNOT:g} knots. Check its fixes."
            )
            yield warning("drift-doubtful", text, f"beacon {name}")
        own = np.diff(one.at(np.array([motion.first, motion.last + 1e-3])))[0] / (motion.last + 1e-3 - motion.first)
        if one.weight > 0.1 and abs(own - motion.velocity) > max(abs(motion.velocity) / 2, 0.1 * KNOT):
            text = (
                f"Beacon '{name}' drifts at {abs(own) / KNOT:.2f} knots, unlike the beacons' mean of "
                f"{abs(motion.velocity) / KNOT:.2f}, or on another bearing. Was each on the patch's ice?"
            )
            yield warning("drift-doubtful", text, f"beacon {name}")
        if (stray := _strays(one)[legs[1:] | legs[:-1]]).any():
            text = (
                f"A fix of beacon '{name}' during the flights is {stray.max() / 1000:,.1f} km off its track. Check it."
            )
            yield warning("drift-doubtful", text, f"beacon {name}")
        if days.max(initial=0) > SPARSE_FIXES:
            text = (
                f"Beacon '{name}' has {24 * days.max():.0f} hours between fixes, in which its drift is taken as steady."
            )
            yield limit("drift-assumed", text, f"beacon {name}")


def _strays(one: Followed) -> Floats:
    """Give how far each inner fix is from between its neighbours, where that is far more than usual."""
    time, track = one.beacon.time, one.track
    off = np.abs(
        track[1:-1] - track[:-2] - (track[2:] - track[:-2]) * (time[1:-1] - time[:-2]) / (time[2:] - time[:-2])
    )
    return off * (off > max(STRAY, 5 * np.median(off))) if len(off) else off


def _timed_lines(part: StratumFit) -> Iterator[Finding]:
    flown, layout, hours = part.scaling.flown, part.scaling.layout, 24 * part.stratum.counts.time
    ordered = np.argsort(hours)
    waits = np.diff(hours[ordered])
    strays = {*flown.strip[ordered[np.minimum(np.append(waits, np.inf), np.append(np.inf, waits)) > LONE_HOURS]]}
    strays |= {strip for strip, track in enumerate(flown.tracks) if np.ptp(hours[track.rows]) > LONE_HOURS}
    if strays:
        names = listing(flown.name[sorted(strays)])
        text = f"A time on transect {names} is hours from the others, and moves the line with the ice. Check it."
        yield warning("time-outlier", text, f"transect {names}")
    step = part.scaling.whole.step
    if abs(change := step("drift").value / (step("overlap").value or np.nan) - 1) > 0.3:
        text = f"The drift changes '{part.stratum.name}' by {change:+.0%}. Check the times, and the drift's speed."
        yield warning("drift-doubtful", text, "drift")
    if layout.lines.spacing.max() > PATCH_GAP / 1.5 * flown.lines.spacing.max():
        widest = layout.line_names[layout.lines.spacing.argmax()]
        yield warning(
            "drift-gap",
            f"Drift leaves transect {widest} of '{part.stratum.name}' standing for a band "
            f"{layout.lines.spacing.max() / 1000:,.1f} km wide, most of which no line passed over.",
            f"transect {widest}",
        )


def _between_strata(fit: ProductionFit) -> Iterator[Finding]:
    """Strata that adjoin on the map need not adjoin on the ice."""
    mapped = [part for part in fit.parts if part.scaling.flown.plane]
    for a, b in combinations(mapped, 2):
        one, other = a.stratum, b.stratum
        is_moved = a.scaling.motion and b.scaling.motion and one.patch == other.patch
        other_days = one.day is not None and other.day is not None and int(one.day) != int(other.day)
        if not (is_moved or other_days) or (one.patch == other.patch and one.repeat != other.repeat):
            continue
        flown, spacing = a.scaling.flown, max(a.scaling.flown.spacing.max(), b.scaling.flown.spacing.max())
        before = outline(flown, flown).distance(outline(b.scaling.flown, flown))
        if before > 2 * spacing:
            continue
        where = f"strata {one.name} and {other.name}"
        after = outline(a.scaling.layout, flown).distance(outline(b.scaling.layout, flown))
        if not is_moved:
            yield warning(
                "strata-drifted",
                f"Strata '{one.name}' and '{other.name}' adjoin, but were flown on different days. Ice that drifted "
                "across their border in between is counted twice or not at all. Give beacons or a drift, and one "
                "patch.",
                where,
            )
        elif after > max(before, spacing) + spacing / 2:
            yield warning(
                "drift-gap",
                f"Strata '{one.name}' and '{other.name}' adjoin on the map, but drift puts "
                f"{(after - spacing) / 1000:,.1f} km of ice between them, whose pups are not in the estimate unless "
                "another stratum covers it.",
                where,
            )
