"""The move between two overlapping frames, found from the ice itself."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..values.arrays import Floats
from .features import Match, refined
from .pictures import Picture, carried, shared_ground
from .proposals import by_correlation, by_keypoints

FEATURELESS, REPEATED, TOO_FAR = "no match", "repeated texture", "beyond the search"
RIVAL = 0.7  # of the best move's correlation, from which another move makes it doubtful


def register_pictures(
    earlier: Picture,
    later: Picture,
    guess: Floats,
    reach: float,
    allowed: Callable[[Floats], bool],
    any_turn: bool = True,
    expected: Floats | None = None,
) -> Match | str:
    """Find the move from the later picture to the earlier, or give the reason for declining.

    Ground is looked for within `reach` pixels of where the move `guess` puts it, and the answer must be `allowed`.
    Without `any_turn`, only a few degrees and per cent from the guess are tried, which fails sooner. A move that is
    `expected` from other frames needs only to be confirmed.
    """
    if expected is not None and (match := refined(earlier, later, expected)):
        return match
    found: list[Match] = []
    for propose in (by_correlation, by_keypoints)[: 1 + any_turn]:
        for move in propose(earlier, later, guess, reach):
            if any(_alike(earlier, later, move, other, 0.03) for other in found):
                continue
            match = refined(earlier, later, move)
            if match and not _is_on_the_lens(later, match):
                found += [] if any(_alike(earlier, later, match.move, other, 0.01) for other in found) else [match]
        if found:
            break
    if not found:
        return FEATURELESS
    within = sorted((match for match in found if allowed(match.move)), key=lambda match: -match.evidence)
    if not within or within[0].correlation < RIVAL * max(found, key=lambda match: match.evidence).correlation:
        return TOO_FAR
    best, *others = within
    rivals = [other for other in others if other.correlation > RIVAL * best.correlation]
    layers = [other for other in others if _is_another_layer(earlier, later, other, best)]
    return REPEATED if set(rivals) - set(layers) else replace(best, is_partial=bool(layers))


def _is_another_layer(earlier: Picture, later: Picture, other: Match, best: Match) -> bool:
    """Repeated texture matches the same features twice. A drifting floe, or relief, moves other features a little."""
    near = np.abs(other.places[:, None] - best.places) < 10 * max(other.step, best.step)
    is_apart = max(near.any(axis=0).mean(), near.any(axis=1).mean()) < 0.5
    return bool(is_apart) and _alike(earlier, later, other.move, best, 0.15)


def _alike(earlier: Picture, later: Picture, move: Floats, match: Match, share: float) -> bool:
    """Say whether a move puts the middle of a match's overlap where the match does, to a share of its length."""
    ground = shared_ground(earlier, later, match.move)[0]
    middle = complex(*ground.centroid.coords[0])
    return bool(abs(carried(move @ np.linalg.inv(match.move), middle) - middle) < share * match.length)


def _is_on_the_lens(later: Picture, match: Match) -> bool:
    """Dust, a caption and the sensor's own pattern match pixel for pixel, but less well than a copy would."""
    unmoved = np.abs(carried(match.move, later.corners) - later.corners).max() < 1.5 * match.step
    return bool(unmoved and match.correlation < 0.9)


def register_frames(earlier: Floats, later: Floats, most_shift: float) -> tuple[float, float] | None:
    """Give the (rows, columns) by which the middle of `later` must move to match `earlier`, or None.

    Both are on one grid, with NaN outside each frame. Featureless ice gives None, and so does a lone
    straight crack, along which any shift would match.
    """
    pictures = Picture(earlier), Picture(later)

    def shift(move: Floats) -> complex:
        return complex(carried(move, pictures[1].centre) - pictures[1].centre)

    match = register_pictures(*pictures, np.eye(3), most_shift, lambda move: abs(shift(move)) <= most_shift)
    return None if isinstance(match, str) else (shift(match.move).imag, shift(match.move).real)
