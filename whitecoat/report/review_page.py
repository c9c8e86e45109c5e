"""The page on which disputed marks are judged."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ..imagery.chips import Chip, chip_half, close_half, cut_chips, fingerprint
from ..imagery.frames import Frame
from ..progress import progress
from .page import TEMPLATES

__all__ = ["Card", "Nearby", "chip_half", "write_review_page"]

ANSWERS = {"pup": "P", "not a pup": "N", "unsure": "U", "already counted": "A"}  # each with its key
# All chips are in the one file, so they share a number of pixels, within these bounds on a picture's side.
PAGE_PIXELS = 100_000_000
SIDES = (240, 800)


@dataclass(frozen=True)
class Nearby:
    """Another mark on a card's photo, in the frame's pixels."""

    column: float
    row: float
    kind: Literal["agreed", "disputed", "other class"]
    mark: str = ""


@dataclass(frozen=True)
class Card:
    """A disputed mark, in its frame's pixels.

    `decision` is what the file of decisions said: '', 'pup', 'not a pup', 'unsure' or 'already counted'. `around`
    holds the other marks within `chip_half`, `label` is the class being counted, and `reach` is the matching distance.
    """

    mark: str
    photo: str
    frame: Frame | None
    column: float
    row: float
    decision: str
    around: tuple[Nearby, ...]
    label: str = ""
    machine: bool = False
    reach: float | None = None


def write_review_page(
    path: Path, cards: Sequence[Card], simulated: bool, earlier: Mapping[str, str] | None = None
) -> None:
    """Write a page with a chip for each card. It does not say which person made a mark.

    `earlier` is the file of decisions, by mark. Those on marks that have no card are saved again with the rest.
    """
    names = "".join(card.mark for card in cards)
    by_mark = {card.mark: card for card in cards}  # a decision goes by the name, so a name is asked about once
    photos = {photo: place for place, photo in enumerate(dict.fromkeys(card.photo for card in cards))}
    first_order = [card.mark for card in cards]
    cards = sorted(by_mark.values(), key=lambda card: (photos[card.photo], card.mark))  # not by reader
    chips, images = _cut(cards)
    facts = {
        "page": _digest(names + "".join(images.values()) + "".join(card.label for card in cards), 12),
        "firstRelease": f"whitecoat-review-{_digest(names, 16)}",  # where that release's page kept its work
        "firstOrder": first_order,
        "answers": ANSWERS,
        "cards": [_facts(card, images.get(card.mark, "")) for card in cards],
        "earlier": [[mark, word] for mark, word in (earlier or {}).items() if word and mark not in by_mark],
    }
    page = TEMPLATES.get_template("review.html").generate(
        cards=[(card, chips.get(card.mark)) for card in cards], facts=facts, answers=ANSWERS, simulated=simulated
    )
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines(page)


def _digest(text: str, length: int) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:length]


def _cut(cards: Sequence[Card]) -> tuple[dict[str, Chip | None], dict[str, str]]:
    """Give each mark's chip, and the fingerprint of its image."""
    on_file: dict[Path, list[Card]] = defaultdict(list)
    frames = {}
    for card in cards:
        if card.frame:
            on_file[card.frame.path].append(card)
            frames[card.frame.path] = card.frame
    side = min(max(round((PAGE_PIXELS / max(len(cards), 1)) ** 0.5), SIDES[0]), SIDES[1])
    chips: dict[str, Chip | None] = {}
    images: dict[str, str] = {}
    for file, found in progress(on_file.items(), "Cutting chips"):
        marks = [card.mark for card in found]
        chips.update(
            zip(marks, cut_chips(frames[file], [(c.column, c.row, c.reach) for c in found], side), strict=True)
        )
        images |= dict.fromkeys(marks, fingerprint(file))
    return chips, images


def _facts(card: Card, image: str) -> dict[str, Any]:
    """Give what the page's script needs. Places are in widths of the close view, from its centre."""
    facts = {"mark": card.mark, "photo": card.photo, "label": card.label, "machine": card.machine}
    # Marks of two surveys may share a name, so the browser keeps an answer with the image and class that it was for.
    facts |= {"filed": card.decision, "subject": _digest(f"{image}|{card.label}", 12), "hasFrame": bool(card.frame)}
    if not card.frame:
        return facts
    width, pixel_size = 2 * close_half(card.frame, card.reach), card.frame.pixel_size
    widths = (width, 2 * chip_half(card.frame, card.reach))

    def place(mark: Card | Nearby) -> list[float]:
        return [
            round(float(at - round(own)) / width, 3) for at, own in ((mark.column, card.column), (mark.row, card.row))
        ]

    return facts | {
        "place": place(card),
        "pixel": f"column {card.column:.0f}, row {card.row:.0f}",
        "context": widths[1] / width,
        "widths": [f"{float(f'{n * pixel_size:.2g}'):,g} m" if pixel_size else f"{n:,} pixels" for n in widths],
        "around": [[*place(other), other.kind, other.mark] for other in card.around if other.mark != card.mark],
    }
