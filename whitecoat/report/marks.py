"""The report on marks."""

from dataclasses import astuple
from functools import partial
from typing import Any

from ..records import Sources
from ..survey import MarkCounts, SpeciesMarks
from .blocks import COUNT, Report
from .drawing import BLUE, GREY, ORANGE, panels, percent

SHARE = ".1%"


def describe_marks(report: Report, counts: MarkCounts, sources: Sources) -> None:
    """Add the counts that the marks give, the readers' agreement, and each detector's precision and recall."""
    report.title = report.title or "Counts from marks"
    every = (counts, *counts.other_species)
    report.answers += [_answer(counts, each) for each in every]
    for each in every:
        report.section(f"{each.species.capitalize()} pups" if counts.other_species else "Marks")
        if each is counts:
            report.text(_files(counts, sources))
        tail = "" if each is counts else f"_{each.species}"
        _pairs(report, counts, each, tail)
        _detectors(report, counts, each, tail)
        _photos(report, counts, each, tail)
    if counts.classes:
        report.section("What became of each mark")
        report.table(
            "marks_by_class",
            "Marks by reader and class",
            {"Reader": "", "Class": "", "Counted as": ""}
            | dict.fromkeys(("Saved", "Rejected", "Low score", "Repeated"), COUNT),
            (
                [counts.shown(row.reader), row.label, row.counted_as or "left out", *astuple(row)[3:]]
                for row in counts.classes
            ),
            shown="terminal" if any(row.label or row.rejected or row.low_score for row in counts.classes) else "page",
        )
    _methods(report, counts)


def _answer(counts: MarkCounts, each: SpeciesMarks) -> str:
    pups = f"{each.species} pups".strip()
    by_machine = sum(row.count for row in each.photos if row.reader in counts.machines)
    by_people = sum(row.count for row in each.photos) - by_machine
    has_machine = any(row.reader in counts.machines for row in each.photos)
    parts = [f"{by_people:,} {pups}"] * bool(by_people or not has_machine)
    parts += [f"{by_machine:,} machine detections of {pups}, uncorrected,"] * has_machine
    twice = sum(row.duplicates for row in each.photos)
    return (
        f"{' and '.join(parts)} on {len(each.photos):,} photos."
        + f" {twice:,} more marks are on ground that an earlier photo owns, and are left out." * bool(twice)
        + f" {len(each.disputes):,} marks are disputed." * bool(each.pairs)
    )


def _files(counts: MarkCounts, sources: Sources) -> str:
    return (
        "photos.csv is the photo table for the survey."
        + " It has columns for each species: choose with the survey's --species." * bool(counts.other_species)
        + f" Give the survey --species {counts.species}."
        * (counts.species not in ("", "harp") and not counts.other_species)
        + " review.html shows each disputed mark for a decision." * ("review.html" in sources.files)
        + (
            f" blind_sample.csv lists {len(counts.plan):,} photos for a person to mark without seeing any other marks."
            " Then run again with their marks, and the list as --checked."
        )
        * bool(counts.plan)
    )


def _pairs(report: Report, counts: MarkCounts, each: SpeciesMarks, tail: str) -> None:
    columns = dict.fromkeys("AB", "") | dict.fromkeys(("Photos", "Both", "Only A", "Only B"), COUNT)
    rows = [
        [
            *map(counts.shown, (pair.reader_a, pair.reader_b)),
            *(pair.photos, pair.both, pair.only_a, pair.only_b, pair.detection_a, pair.detection_b),
            *(getattr(pair.missed_by_both, name, None) for name in ("estimate", "se")),
        ]
        for pair in each.pairs
    ]
    assumed = (
        "The pups that both missed are estimated on the assumption that the readers are independent, that all pups are "
        "equally easy to see, and that every mark not rejected is a pup. Pups that are hard for both make it too low. "
        "It is not added to the counts. "
    )
    report.table(
        "double_observer" + tail,
        "Photos that two readers marked",
        columns | {"A sees": SHARE, "B sees": SHARE, "Both missed": ",.1f", "SE": ",.1f"},
        rows,
        note=(
            assumed * any(pair.missed_by_both for pair in each.pairs)
            + "Where the pups that both missed are not estimated, a finding says why."
            * any(pair.withheld for pair in each.pairs)
        ).strip(),
        shown="terminal" if rows else "files",
    )


def _detectors(report: Report, counts: MarkCounts, each: SpeciesMarks, tail: str) -> None:
    if not each.detectors:
        return
    for detector in each.detectors:
        report.text(
            f"People marked {detector.pups:,} pups on the {detector.photos:,} photos that check "
            f"{counts.shown(detector.reader)}. It had no detection on {detector.empty_photos:,} of these photos, which "
            f"held {detector.pups_on_empty:,} of the pups."
        )
    rows = [(detector, row) for detector in each.detectors for row in detector.thresholds]
    report.table(
        "detector" + tail,
        "Machine marks against people's, by score threshold",
        {"Reader": "", "Min score": "g", "Used": "", "Detections": COUNT, "Pups": COUNT, "Matched": COUNT}
        | dict.fromkeys(("Precision", "Precision SE", "Recall", "Recall SE"), SHARE),
        ([counts.shown(one.reader), *astuple(row)[:3], one.pups, *astuple(row)[3:]] for one, row in rows),
        note="The first row is of all detections. These figures are of the checked photos, whole, and a sample that "
        "favours crowded photos does not stand for the survey. The survey's correction allows for that.",
        shown="terminal",
    )
    if scored := [detector for detector in each.detectors if len(detector.thresholds) > 2]:
        caption = "The precision and recall of machine marks by score threshold, with one SE to either side."
        report.figure("detector" + tail, caption, partial(_draw_detectors, counts, scored))


def _draw_detectors(counts: MarkCounts, detectors: list[Any], drawing: Any) -> None:
    for axes, detector in zip(panels(drawing, len(detectors), sharey=True), detectors, strict=True):
        for name, colour in (("precision", BLUE), ("recall", ORANGE)):
            rows = [row for row in detector.thresholds[1:] if getattr(row, name) is not None]
            values, errors = ([getattr(row, key) or 0 for row in rows] for key in (name, f"{name}_se"))
            scores = [row.min_score for row in rows]
            axes.errorbar(scores, values, errors, color=colour, marker="o", markersize=4, label=name.capitalize())
        for row in (row for row in detector.thresholds[1:] if row.used):
            axes.axvline(row.min_score, color=GREY, linestyle=":", label="Threshold used")
        axes.set(title=counts.shown(detector.reader), xlabel="Lowest score counted", ylim=(0, 1.03))
        percent(axes.yaxis)
        axes.legend(loc="lower left")


def _photos(report: Report, counts: MarkCounts, each: SpeciesMarks, tail: str) -> None:
    report.table(
        "marks_by_photo" + tail,
        "Counts by photo",
        {"Photo": "", "Reader": "", "Count": COUNT, "Duplicates": COUNT, "Checker": ""}
        | dict.fromkeys(("Both", "Only reader", "Only checker", "Agreed"), COUNT),
        (
            list((vars(row) | {key: counts.shown(getattr(row, key)) for key in ("reader", "checker")}).values())
            for row in each.photos
        ),
        shown="page" if len(each.photos) <= 100 else "files",
    )
    report.table(
        "disputes" + tail,
        "Disputed marks",
        dict.fromkeys(("Mark", "Photo", "Reader", "Is a pup", "Decision"), ""),
        ([row.mark, row.photo, counts.shown(row.reader), row.is_pup, row.decision] for row in each.disputes),
        shown="files",
    )


def _methods(report: Report, counts: MarkCounts) -> None:
    settings, every = report.provenance.settings, (counts, *counts.other_species)
    pairs = [pair for each in every for pair in each.pairs]
    by_ground = bool(
        settings.get("images") and counts.classes
    )  # results with no classes were stored by an earlier rule
    sentences = {
        f"Marks were paired one to one within {settings.get('distance')}, giving as many pairs as possible.": pairs,
        "The readers marked each pup on one photo only, and every mark was counted.": settings.get("marked_once"),
        "Where frames overlap, a pup was counted on the earliest frame that shows its ground."
        if by_ground
        else "A pup marked on two frames was counted on the earlier.": not settings.get("marked_once")
        and any(row.duplicates for each in every for row in each.photos),
        f"Marks with a score under {settings.get('min_score')} were not counted.": any(
            r.low_score for r in counts.classes
        ),
        f"The marks by {', '.join(counts.machines)} were made by a machine.": counts.machines,
        "The pups that both readers missed follow Chapman's estimator.": any(pair.missed_by_both for pair in pairs),
    }
    report.methods.append(
        " ".join(text for text, holds in sentences.items() if holds) or "Each photo's marks were counted."
    )
