"""Later counts that only repeat earlier ones, and so may have been copied."""

from collections.abc import Iterator

import numpy as np

from ..findings import Finding, limit
from ..readers.classes import FEWEST_CHECKED
from ..readers.machines import without_machines
from ..values.arrays import Floats, groups
from ..values.counts import Readings


def _repeats(earlier: Floats, later: Floats) -> str:
    """Say on what two counts are the same, if they are so throughout and on enough photos with pups to remark on."""
    both = np.isfinite(earlier + later)
    if (earlier[both] > 0).sum() < FEWEST_CHECKED or (earlier != later)[both].any():
        return ""
    return f"{both.sum():,} photos, {later[both].sum():,.0f} pups"


def copied_counts(readings: Readings) -> Iterator[Finding]:
    """Remark on each person's second readings, checks and agreed counts that never differ from what came before."""
    people = without_machines(readings)
    for reader, rows in groups(people.reader).items():
        who = f"reader {reader}" if reader else "the reader"
        first, second, own, check, agreed = (
            values[rows] for values in (people.first, people.second, people.count, people.check, people.agreed)
        )
        texts = []
        if same := _repeats(first, second):
            texts.append(
                f"Every second reading by {who} equals the first ({same}). If the first was copied, in view or "
                "overwritten, this shows nothing of how steady the reader is."
            )
        if same := _repeats(own, check):
            texts.append(
                f"Every check of {who} equals their own count ({same}). If the checker saw that count or copied it, "
                "the check shows nothing."
            )
        if same := _repeats(own, agreed):
            texts.append(
                f"Every agreed count for {who} equals their own ({same}), which gives a slope of 1 with no error. If "
                "they were copied, the reader is in truth unchecked."
            )
        elif (same := _repeats(check, agreed)) and (
            np.abs(agreed - own)[np.isfinite(check)] > 0
        ).sum() >= FEWEST_CHECKED:
            texts.append(
                f"Every agreed count for {who} equals the check ({same}). If they were copied, the checker stands as "
                "the truth, and pups that they missed are missing from the estimate too."
            )
        yield from (limit("counts-repeated", text, f"reader {reader}".strip()) for text in texts)
