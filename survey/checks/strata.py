"""Findings about how strata and repeats lie together."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from ..estimator import ProductionFit, StratumFit
from ..findings import Finding, limit, warning
from ..geometry.layout import Layout
from ..repeats.bands import carried, sample_points, strips_at
from ..repeats.matching import Match, Uncut
from ..values.arrays import listing

OWN_SHARE = 0.1  # of a repeat's pups
TWICE = 0.02  # of the survey's


def strata_findings(fit: ProductionFit) -> Iterator[Finding]:
    """Say what was added that may be the same pups, and what was averaged that may not be."""
    yield from _added_on_one_ground(fit)
    yield from _repeats_of_nothing(fit)
    for match in fit.matches:
        yield from _matched_by_positions(fit, match) if match.basis == "positions" else _matched_by_labels(fit, match)
        yield from (_uncut(fit, pair) for pair in match.uncut if _name(fit, pair.first) != _name(fit, pair.second))


def outline(layout: Layout, on: Layout) -> Any:
    """Give the hull of a stratum's lines on another's map."""
    import shapely

    points = carried(layout.ends.ravel(), layout, on)
    return shapely.multipoints(np.column_stack([points.real, points.imag])).convex_hull


def _added_on_one_ground(fit: ProductionFit) -> Iterator[Finding]:
    total = sum(part.scaling.flown.raw_pups.sum() for part in fit.parts)
    for a, b in combinations(fit.parts, 2):
        if b.sharing.flight in a.sharing.others:
            continue
        one, other, layouts = a.stratum, b.stratum, (a.scaling.flown, b.scaling.flown)
        if a.scaling.surface and one.region is not None and other.region is not None:
            shared = one.region.intersection(other.region).area / min(one.region.area, other.region.area)
            sign = f"have regions that overlap by {shared:.0%}" * bool(shared > TWICE)
        elif all(layout.plane for layout in layouts):
            twice = (_pups_within(*layouts) + _pups_within(*layouts[::-1])) / 2
            sign = f"have about {twice:,.0f} pups on the same ground" * bool(twice > TWICE * total)
        else:
            sign = "have one stratum label" * (
                one.ground != "" and (one.patch, one.ground) == (other.patch, other.ground)
            )
        if sign:
            yield warning(
                "strata-overlap",
                f"Strata '{one.name}' and '{other.name}' {sign}, and are added together. If they surveyed the same "
                "pups, give them one patch and different repeats.",
                f"strata {one.name} and {other.name}",
            )


def _pups_within(layout: Layout, other: Layout) -> float:
    if outline(layout, layout).distance(outline(other, layout)) > layout.spacing.max() + other.spacing.max():
        return 0.0
    inside = strips_at(other, carried(sample_points(layout), layout, other), remove_gaps=False) >= 0
    return float(np.nansum(inside.mean(axis=(1, 2)) * layout.weights(layout.area) * layout.count))


def _repeats_of_nothing(fit: ProductionFit) -> Iterator[Finding]:
    repeats: dict[str, set[str]] = {}
    for part in fit.parts:
        repeats.setdefault(part.stratum.patch, set()).add(part.stratum.repeat)
    known = {"", *(name for names in repeats.values() if len(names) > 1 for name in names)}
    lone = {patch: min(names) for patch, names in repeats.items() if len(names) == 1}
    if len(set(lone.values())) > 1 and (odd := {patch: name for patch, name in lone.items() if name not in known}):
        named = listing(f"repeat '{name}' of patch '{patch}'" for patch, name in odd.items())
        text = f"There is nothing to average {named} with, so the patches are added. Repeats need the same patch."
        yield warning("repeats-unmatched", text, f"patch {listing(odd)}")


def _name(fit: ProductionFit, flight: int) -> str:
    return fit.parts[flight].stratum.repeat


def _by_repeat(fit: ProductionFit, match: Match) -> dict[str, list[StratumFit]]:
    repeats: dict[str, list[StratumFit]] = {}
    for flight, members in match.flights.items():
        repeats.setdefault(_name(fit, flight), []).extend(fit.parts[index] for index in members)
    return repeats


def _flown_once(parts: list[StratumFit]) -> tuple[float, float]:
    """Give a repeat's pups on ground of its own, and in all."""
    once = sum(part.flown_once.pups_on_ice.value for part in parts)
    return once, sum(part.scaling.whole.pups_on_ice.value for part in parts)


def _partial(repeats: dict[str, list[StratumFit]], basis: str) -> Iterator[Finding]:
    once = sum(_flown_once(parts)[0] for parts in repeats.values())
    total = sum(part.part.pups_on_ice.value for parts in repeats.values() for part in parts)
    if once > 0.01 * total:
        yield limit(
            "repeats-partial",
            f"By their {basis}, repeats {listing(map(repr, repeats))} share only part of their ground. They are "
            f"averaged there, and {once:,.0f} of the {total:,.0f} pups are added from ground that was flown once.",
            f"repeats {listing(repeats)}",
        )


def _days_differ(repeats: dict[str, list[StratumFit]]) -> bool:
    parts = [part for members in repeats.values() for part in members]
    days = {int(part.stratum.day) for part in parts if part.stratum.day is not None}
    return len(days) > 1 and not all(part.scaling.motion for part in parts)


def _matched_by_positions(fit: ProductionFit, match: Match) -> Iterator[Finding]:
    repeats = _by_repeat(fit, match)
    if len(repeats) < 2:
        return
    yield from _partial(repeats, "positions")
    pups, names = [_flown_once(parts) for parts in repeats.values()], listing(map(repr, repeats))
    if _days_differ(repeats):
        yield warning(
            "repeats-drifted",
            f"Repeats {names} were flown on different days, and are matched by their positions as if the ice had not "
            "moved. Give beacons or a drift, or give strata on the same ice one stratum label.",
            f"repeats {listing(repeats)}",
        )
    elif sum(once > OWN_SHARE * whole for once, whole in pups) > 1:
        yield warning(
            "repeats-apart",
            f"Repeats {names} each have pups on ground that the others lack, and these are added. If it is the same "
            "ice, which has drifted, they are counted twice: the plain mean of the repeats is "
            f"{np.mean([whole for _, whole in pups]):,.0f} pups on the ice. Check the dates, and give any drift.",
            f"repeats {listing(repeats)}",
        )


def _matched_by_labels(fit: ProductionFit, match: Match) -> Iterator[Finding]:
    repeats = _by_repeat(fit, match)
    names, where = listing(map(repr, repeats)), f"repeats {listing(repeats)}"
    parts = [part for members in repeats.values() for part in members]
    if match.basis == "strata":
        yield from _partial(repeats, "stratum labels")
    if all(part.scaling.flown.plane for part in parts):
        text = (
            f"Repeats {names} were flown on different days and no drift is given, so their positions cannot match "
            f"them. {'Strata of one label are' if match.basis == 'strata' else 'Being of like size, they are'} taken "
            "to cover the same ice. With beacons or a drift, only the ice that they share would be averaged."
        )
        is_guess = match.basis == "whole"
        yield warning("repeats-drifted", text, where) if is_guess else limit("repeats-by-label", text, where)
    spans: dict[str, dict[str, float]] = {}
    for part in parts:
        layout, label = part.scaling.flown, part.stratum.ground * (match.basis == "strata")
        own = spans.setdefault(label, {})
        own[part.stratum.repeat] = own.get(part.stratum.repeat, 0.0) + layout.lines.spacing.sum()
    uneven = any(max(own.values()) > 1.3 * min(own.values()) for own in spans.values())
    unlike = len({(len(members), *sorted(part.stratum.ground for part in members)) for members in repeats.values()}) > 1
    if uneven or (match.basis == "whole" and unlike):
        yield warning(
            "repeats-unmatched",
            f"Repeats {names} are averaged as if each had seen the same ice, but they differ in "
            f"{'the width that their lines span' if uneven else 'their strata'}. If only part was flown twice, give "
            "that part one stratum label in each repeat and the rest another, or give positions and any drift.",
            where,
        )


def _uncut(fit: ProductionFit, pair: Uncut) -> Finding:
    longer, shorter = _name(fit, pair.first), _name(fit, pair.second)
    remedy = {
        "ragged": "They are taken to end where the pups end, and are averaged whole, which is too low if they do not",
        "nested": f"So '{longer}' counts alone there, and the shorter lines of '{shorter}' are not used",
        "staggered": "So the pups are taken to be evenly spread along each line, which is too high if they are not",
    }[pair.ends]
    return warning(
        "repeats-uncut",
        f"{pair.beyond[0]:.0%} of the length of repeat '{longer}' lies past the ends of the lines of '{shorter}' "
        f"beside it, and a transect's total cannot be cut. {remedy}. Rows by segment or by photo would settle it.",
        f"repeats {longer} and {shorter}",
    )
