"""Which of the saved marks are counted, with an account of the rest."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from ...errors import InputError, listing
from ...findings import warning
from ...survey import MarkClass
from ..intake import Intake
from . import photo_key
from .classes import Kind, spelt
from .saved import RawMark


def select_marks(
    marks: Sequence[RawMark], species: Mapping[Kind, str], min_score: float | None, intake: Intake
) -> tuple[list[str | None], tuple[MarkClass, ...]]:
    """Give each mark's species, or None if it is no pup. Marks with a low score stay, to rate their detector."""
    tally: dict[Kind, Counter[str]] = defaultdict(Counter)
    chosen: list[str | None] = [None] * len(marks)
    spots, again = set(), []
    # Of marks on one spot, as when a detector gives one box two classes, the likeliest stands.
    for index in sorted(range(len(marks)), key=lambda index: -(marks[index].score or 0)):
        mark = marks[index]
        kind, spot = (mark.reader, mark.label), (photo_key(mark.photo), mark.reader, mark.x, mark.y)
        tally[kind]["saved"] += 1
        if mark.is_rejected:
            tally[kind]["rejected"] += 1
        elif kind in species and spot in spots:
            tally[kind]["repeated"] += 1
            again.append(mark)
        elif kind in species:
            spots.add(spot)
            chosen[index] = species[kind]
            tally[kind]["low score"] += mark.is_under(min_score)
    if again:
        text = f"{len(again):,} marks repeat another of their reader's, and count once. The first is {again[0].place}."
        intake.findings.append(warning("marks-repeated", text, again[0].place))
    order = dict.fromkeys((mark.reader, mark.label) for mark in marks)
    return chosen, tuple(
        MarkClass(
            kind[0],
            spelt(kind[1]),
            f"{species[kind]} pups".strip() if kind in species else "",
            *(tally[kind][reason] for reason in ("saved", "rejected", "low score", "repeated")),
        )
        for kind in order
    )


def question_scores(
    marks: Sequence[RawMark], machines: Collection[str], min_score: float | None, intake: Intake
) -> None:
    """Ask about scores that go unused, and about a threshold that does not fit them."""
    scores, unscored = defaultdict(list), Counter[str]()
    for mark in marks:
        if mark.score is None:
            unscored[mark.reader] += 1
        else:
            scores[mark.reader].append(mark.score)
    if min_score is not None and not scores:
        text = "The setting min_score (--min-score) has no effect: no mark has a score. Name one with columns.score."
        intake.findings.append(warning("setting-unused", text, "min_score"))
    for who, found in scores.items():
        span, text = f"from {min(found):.3g} to {max(found):.3g}", ""
        if min_score is None and min(found) < max(found):
            text = f"The marks by {who} have scores {span}, and all are counted. Give --min-score, as 0 to keep all."
        elif min_score is not None and max(found) <= 1 < min_score:
            raise InputError(f"min_score: {min_score:g} is above every score of {who}, which run {span}.")
        elif min_score and (min_score > max(found) or min_score <= 1 <= min(found) < max(found)):
            text = f"The scores of {who} run {span}, so a min_score of {min_score:g} is likely to be on another scale."
        if text:
            intake.findings.append(warning("scores-open", text, f"reader {who}"))
    if min_score is not None and scores and (open_ := [who for who in unscored if who in machines]):
        text = f"{sum(unscored[who] for who in open_):,} marks by {listing(open_)} have no score, and are counted."
        intake.findings.append(warning("scores-open", text, f"reader {open_[0]}"))
