"""A detector's precision and recall, against people's marks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..values.arrays import Floats
from .matching import match_points
from .sightings import Mark, places

THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)


@dataclass(frozen=True)
class AtThreshold:
    """The detections with at least `min_score`, or all of them, and how many are pups. The SEs are between photos."""

    min_score: float | None
    used: bool
    detections: int
    matched: int
    precision: float | None
    precision_se: float | None
    recall: float | None
    recall_se: float | None


@dataclass(frozen=True)
class Detector:
    """A machine on the `photos` that people read too, where they found `pups`. On `empty_photos` it found none."""

    reader: str
    photos: int
    pups: int
    empty_photos: int
    pups_on_empty: int
    thresholds: tuple[AtThreshold, ...]


def rate_detector(
    reader: str, photos: Sequence[tuple[Sequence[Mark], Floats]], distance: float, min_score: float | None
) -> Detector:
    """Rate a detector from each checked photo's detections and true pups, matching anew at each threshold."""
    points = [places(marks) for marks, _ in photos]
    scores = [np.array([np.inf if mark.score is None else mark.score for mark in marks]) for marks, _ in photos]
    pups = np.array([len(truth) for _, truth in photos])
    rows, empty = [], pups < 0
    for threshold in _thresholds(np.concatenate(scores), min_score):
        kept = [at if threshold is None else at[score >= threshold] for at, score in zip(points, scores, strict=True)]
        found = np.array(list(map(len, kept)))
        hits = np.array([len(match_points(at, true, distance)[0]) for at, (_, true) in zip(kept, photos, strict=True)])
        counts = (threshold, threshold == min_score, int(found.sum()), int(hits.sum()))
        rows.append(AtThreshold(*counts, *_share(hits, found), *_share(hits, pups)))
        if threshold == min_score:
            empty = found == 0
    return Detector(reader, len(photos), int(pups.sum()), int(empty.sum()), int(pups[empty].sum()), tuple(rows))


def _thresholds(scores: Floats, used: float | None) -> list[float | None]:
    scores = scores[np.isfinite(scores)]
    steps = set() if used is None else {used}
    if len(scores):
        scale = 10 ** np.ceil(np.log10(max(scores.max(), 1)))
        steps |= {at for step in THRESHOLDS if scores.min() < (at := round(float(step * scale), 6)) <= scores.max()}
    return [None, *sorted(steps)]


def _share(part: Floats, whole: Floats) -> tuple[float | None, float | None]:
    """Give a ratio of totals. Errors come in clusters, so its SE takes photos as the units, and not pups."""
    if not whole.any():
        return None, None
    ratio, size = float(part.sum() / whole.sum()), int((whole > 0).sum())
    squares = float(((part - ratio * whole) ** 2).sum())
    return ratio, (squares * size / (size - 1)) ** 0.5 / float(whole.sum()) if size > 1 else None
