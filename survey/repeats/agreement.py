"""Whether repeats agree on the ground that they share, and the variance to add where they do not."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from ..values.arrays import Floats
from ..values.estimate import Linear
from .matching import Match, Sharing

LEVEL = 0.05  # for all of a patch's comparisons together

Production = Callable[[int, Floats], Linear]  # of a stratum, with a weight for each of its rows


@dataclass(frozen=True, kw_only=True)
class RepeatComparison:
    """The pup production of two repeats on the ground that both cover, and a t test of the difference.

    `added_variance` is what the total's sampling variance gains where they do not `agree`.
    """

    patch: str
    repeats: tuple[str, str]
    pups: tuple[float, float]
    difference_se: float
    p_value: float
    agree: bool
    added_variance: float


def compare_repeats(
    match: Match,
    repeats: Sequence[str],
    lines: Sequence[int],
    sharing: Sequence[Sharing],
    weights: Sequence[Floats],
    production: Production,
) -> Iterator[RepeatComparison]:
    """Compare each pair. A difference that the SEs do not explain is taken as an error that each flight has anew.

    With d the difference and v its variance, that error's variance is (d² − v) / 2, by the method of moments.
    """
    from scipy.special import stdtr

    names = list(dict.fromkeys(repeats[flight] for flight in match.flights))
    pairs = list(combinations(names, 2))
    for pair in pairs:
        totals, parts, df = [], [], 0.0
        for own, other in (pair, pair[::-1]):
            members = [index for first, flight in match.flights.items() if repeats[first] == own for index in flight]
            rivals = [first for first in match.flights if repeats[first] == other]
            shared = {index: share for index in members if (share := sharing[index].shared_with(*rivals)).any()}
            totals.append(sum((production(index, share) for index, share in shared.items()), Linear(0.0)))
            parts.append(
                sum(production(index, _within(weights[index], share)).value for index, share in shared.items())
            )
            df += sum(max(lines[index] * share.mean() - 1, 0.5) for index, share in shared.items())
        difference = totals[0] + totals[1] * -1
        if not any(total.value for total in totals):
            continue
        ratio = abs(difference.value) / max(difference.se, 1e-9 * max(total.value for total in totals))
        p_value = float(2 * stdtr(df, -ratio))
        agree = p_value >= LEVEL / len(pairs)
        squares = sum(
            (part / total.value if total.value else 0.5) ** 2 for part, total in zip(parts, totals, strict=True)
        )
        yield RepeatComparison(
            patch=match.patch,
            repeats=pair,
            pups=(totals[0].value, totals[1].value),
            difference_se=difference.se,
            p_value=p_value,
            agree=agree,
            added_variance=0.0
            if agree
            else float(squares * (difference.value**2 - difference.variance()) / 2 / (len(names) - 1)),
        )


def _within(weight: Floats, share: Floats) -> Floats:
    """Give the part of each row's weight that is on the shared ground; the rest of the row counts in full."""
    return (weight - (1 - share)).clip(0)
