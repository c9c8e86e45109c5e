"""Two readers on the same photos: what each sees, and what both miss."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ..findings import Finding, limit, warning
from ..values.estimate import Estimate, log_normal
from .matching import match_points
from .sightings import NOT_A_PUP, PUP, Sighting, decision_on, places

FEWEST_TO_JUDGE = 5
FEWEST_TO_DOUBT = 10


@dataclass(frozen=True)
class DoubleObserver:
    """Two readers on the same photos, and Chapman's estimate of the pups that both missed.

    It assumes that the readers are independent, that all pups are equally easy to see, and that every mark is
    a pup. Pups hidden from both alike make the true number larger. Where the marks belie those assumptions, there is
    no estimate and no detection rate, and `withheld` says why.
    """

    reader_a: str
    reader_b: str
    photos: int
    both: int
    only_a: int
    only_b: int
    detection_a: float | None
    detection_b: float | None
    missed_by_both: Estimate | None
    withheld: str = ""


def chapman(both: int, only_a: int, only_b: int) -> Estimate:
    """Estimate the pups that two independent readers both missed.

    >>> chapman(9, 5, 4).estimate
    2.0
    """
    variance = (both + only_a + 1) * (both + only_b + 1) * only_a * only_b / ((both + 1) ** 2 * (both + 2))
    return log_normal(only_a * only_b / (both + 1), variance**0.5)


def double_observers(
    sightings: Mapping[str, Sequence[Sighting]],
    readers: Mapping[str, Sequence[str]],
    distance: float,
    decisions: Mapping[str, str],
    machines: Collection[str],
    blind: bool,
) -> tuple[tuple[DoubleObserver, ...], list[Finding]]:
    """Compare each two readers on the photos that both read. `decisions` are those on disputed marks."""
    tallies: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for photo, team in readers.items():
        for a, b in combinations(sorted(team), 2):
            tallies[a, b].update(_compared(sightings[photo], a, b, distance, decisions))
    pairs, findings = [], []
    for (a, b), tally in tallies.items():
        both, only_a, only_b = tally["both"], tally["only a"], tally["only b"]
        counts = (a, b, tally["photos"], both, only_a, only_b)
        where, doubt = f"readers {a}, {b}", _copied(tally) or _mostly_false(tally)
        if withheld := doubt or _unfit_machines({a, b} & set(machines), blind, tally):
            text = f"The pups that both {a} and {b} missed are not estimated: {withheld}."
            findings.append(warning("pair-doubtful", text, where) if doubt else limit("pair-with-machine", text, where))
            pairs.append(DoubleObserver(*counts, None, None, None, withheld))
        else:
            sees_a, sees_b = (both / (both + theirs) if both + theirs else None for theirs in (only_b, only_a))
            pairs.append(DoubleObserver(*counts, sees_a, sees_b, chapman(both, only_a, only_b)))
    return tuple(pairs), findings


def _compared(
    sightings: Sequence[Sighting], a: str, b: str, distance: float, decisions: Mapping[str, str]
) -> Iterator[str]:
    """Name each thing that is to be tallied on one photo."""
    yield "photos"
    sides = [[seen for seen in sightings if who in seen] for who in (a, b)]
    points = [places([seen[who] for seen in side]) for who, side in zip((a, b), sides, strict=True)]
    paired = match_points(points[0], points[1], distance)
    yield from ["both"] * len(paired[0])
    yield from ["identical"] * int((points[0][paired[0]] == points[1][paired[1]]).sum())
    for who, name, side, rows in zip((a, b), ("only a", "only b"), sides, paired, strict=True):
        for index in set(range(len(side))) - set(rows.tolist()):
            decision = decision_on(side[index], decisions)
            yield from [decision] if decision else ["undecided", f"undecided {who}"]
            if decision in ("", PUP):
                yield name


def _copied(tally: Counter[str]) -> str:
    if tally["identical"] < max(FEWEST_TO_DOUBT, tally["both"] / 2):
        return ""
    return (
        f"{tally['identical']:,} of their {tally['both']:,} shared marks are on the very same spot, as if one had "
        "seen the other's marks, and then their agreement says little of what was missed"
    )


def _mostly_false(tally: Counter[str]) -> str:
    if (judged := tally[PUP] + tally[NOT_A_PUP]) >= FEWEST_TO_JUDGE and tally[NOT_A_PUP] > tally[PUP]:
        return f"{tally[NOT_A_PUP]:,} of the {judged:,} lone marks that were judged are false"
    if tally["undecided"] >= max(FEWEST_TO_DOUBT, tally["both"] + tally[PUP] + 1):
        return (
            f"{tally['undecided']:,} lone marks are undecided, beside {tally['both']:,} shared ones. With so little "
            "agreement many are false, or the matching distance is too short"
        )
    return ""


def _unfit_machines(machines: set[str], blind: bool, lone: Counter[str]) -> str:
    if len(machines) == 2:
        return "both are machines, which miss the same pups"
    if machines and not blind:
        return f"{min(machines)} is a machine, and the person may have seen its marks. If they did not, use --blind"
    if machines and lone[f"undecided {min(machines)}"]:
        return "a machine's lone marks are often false, and not all of them are decided"
    return ""
