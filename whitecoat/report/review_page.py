"""The page on which disputed marks are judged."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..imagery.chips import CHIP_METRES, chip_half, cut_chips
from ..imagery.frames import Frame
from ..progress import progress
from .page import TEMPLATES

__all__ = ["Card", "Nearby", "chip_half", "write_review_page"]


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


def write_review_page(path: Path, cards: Sequence[Card], simulated: bool) -> None:
    """Write a page with a chip for each card. It does not say which person made a mark."""
    on_frame: dict[Path, list[Card]] = defaultdict(list)
    frames = {}
    for card in cards:
        if card.frame:
            on_frame[card.frame.path].append(card)
            frames[card.frame.path] = card.frame
    chips: dict[str, bytes] = {}
    for file, found in progress(on_frame.items(), "Cutting chips"):
        cut = cut_chips(frames[file], [(card.column, card.row, card.reach) for card in found])
        chips |= {card.mark: chip for card, chip in zip(found, cut, strict=True)}
    key = hashlib.sha256("".join(card.mark for card in cards).encode()).hexdigest()[:16]
    page = TEMPLATES.get_template("review.html").render(
        cards=[(card, chips.get(card.mark)) for card in cards], key=key, metres=CHIP_METRES, simulated=simulated
    )
    path.write_text(page, encoding="utf-8")
