"""From disputed marks to the cards of the review page, and from its decisions back to the marks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..findings import note, warning
from ..imagery.neighbours import Strip
from ..imagery.placing import Placed, Scale
from ..inputs.intake import Intake
from ..inputs.marks import photo_key
from ..inputs.marks.saved import RawMark
from ..report.review_page import Card, Nearby, chip_half, write_review_page
from ..survey import MarkCounts


def by_present_names(decisions: Mapping[str, str], marks: Sequence[RawMark]) -> dict[str, str]:
    """Take over decisions that were saved while a layer's column of photos went unrecognised."""
    unplaced = {mark.name_on(""): mark.name for mark in marks if decisions and mark.unit == "degrees"}
    return {unplaced.get(name, name): decision for name, decision in decisions.items()}


def account_for_decisions(
    decisions: Mapping[str, str], names: Sequence[str], counts: MarkCounts, intake: Intake
) -> None:
    """Point out the decisions that apply to no dispute."""
    unused = set(decisions) - {row.mark for each in (counts, *counts.other_species) for row in each.disputes}
    if stale := unused - set(names):
        text = f"{len(stale):,} decisions belong to no disputed mark: the marks or the readers' names have changed."
        intake.findings.append(warning("decisions-stale", text, "decisions"))
    if moot := unused - stale:
        text = (
            f"{len(moot):,} decisions are on marks that are not in dispute: another reader bears them out, they are "
            "not counted, or an earlier frame owns their ground."
        )
        intake.findings.append(note("decisions-moot", text, "decisions"))


def write_review(
    path: Path,
    counts: MarkCounts,
    names: Sequence[str],
    species: Sequence[str | None],
    placed: Placed,
    strip: Strip,
    scale: Scale,
    decisions: Mapping[str, str],
    simulated: bool,
) -> None:
    """Write a card for each dispute. `names`, `species` and `placed` describe every saved mark."""
    frames = {photo_key(frame.name): frame for frame in strip.frames}
    disputes = [row for each in (counts, *counts.other_species) for row in each.disputes]
    row_of = {name: row for row, name in enumerate(names) if species[row] is not None}
    disputed, on_photo = {row_of[dispute.mark] for dispute in disputes}, defaultdict(list)
    for row, photo in enumerate(placed.photos):
        on_photo[photo].append(row)

    def nearby(row: int, own: int) -> Nearby:
        kind: Any = "disputed" if row in disputed else "agreed" if species[row] == species[own] else "other class"
        return Nearby(placed.pixels[row].real, placed.pixels[row].imag, kind, names[row] if row in disputed else "")

    cards = []
    for dispute in disputes:
        own, frame = row_of[dispute.mark], frames.get(photo_key(dispute.photo))
        reach = scale.distance / (frame.pixel_size if frame and frame.pixel_size and not scale.in_pixels else 1)
        others = np.array(on_photo[dispute.photo])
        pixel = np.nan_to_num(placed.pixels[own])
        apart = placed.pixels[others] - pixel
        near = others[(np.maximum(abs(apart.real), abs(apart.imag)) <= chip_half(frame, reach)) & (others != own)]
        around = tuple(nearby(row, own) for row in near.tolist() if frame)
        details = (dispute.decision, around, dispute.species, dispute.reader in counts.machines, reach)
        cards.append(Card(dispute.mark, dispute.photo, frame, float(pixel.real), float(pixel.imag), *details))
    write_review_page(path, cards, simulated, decisions)
