"""The report on a survey's readings."""

from functools import partial
from typing import Any

import numpy as np

from ..inputs.files.grid import SIMULATED_MARK
from ..records import Sources
from ..survey import ReaderQuality, is_machine
from ..writers.text import write_csv
from .blocks import COUNT, Report
from .drawing import BLUE, GREY, ORANGE, RED
from .reader_fits import MACHINE_METHOD, describe_reader_fits, machine_answer

CORRECTIONS = {
    "none": "No correction",
    "constant": "Published regression",
    "count": "Variance growing with count",
    "bootstrap": "Bootstrap of the regression",
    "classes": "By class of count",
}


def describe_readers(report: Report, quality: ReaderQuality, _: Sources) -> None:
    """Add the review of the readers, and the sheet of photos to check next."""
    report.title = report.title or f"Readings of {quality.species} seal pups"
    plain, published, *others = quality.corrections
    machines = [r.reader for r in quality.readers if r.photos and is_machine(r.reader)]
    has_people = any(r.photos and not is_machine(r.reader) for r in quality.readers)
    if machines and (answer := machine_answer(machines, quality.regressions)) not in report.answers:
        report.answers.append(answer)
    biases = [
        f"{r.reader or 'the reader'} {r.bias.estimate:+.1%} (95% interval {r.bias.lower:+.1%} to {r.bias.upper:+.1%})"
        for r in quality.readers
        if r.bias
    ]
    if biases and plain.estimate and published.estimate:
        widest = max(correction.reading_se for correction in (published, *others)) / published.estimate
        report.answers.append(
            f"Bias against the agreed counts: {'; '.join(biases)}. Correcting it changes the {quality.quantity} by "
            f"{published.estimate / plain.estimate - 1:+.1%}, and reading adds a CV of at most {widest:.1%}."
        )
    else:
        report.answers.append("No reader has enough checked photos for their bias to be known.")
    _accuracy(report, quality)
    # In a project's report the survey has shown them already.
    if quality.regressions and not any(table.name.startswith("reader_fits") for table in report.tables):
        report.section("The correction")
        describe_reader_fits(report, quality.regressions, "regressions", shown="terminal")
    report.section("What it costs the estimate")
    report.table(
        "reader_corrections",
        f"The {quality.quantity} under each correction",
        {"Correction": "", "Estimate": COUNT, "Reading SE": COUNT, "Whole SE": COUNT},
        ([CORRECTIONS[c.method], c.estimate, c.reading_se, c.se] for c in quality.corrections),
        note="The survey's reader_variance setting chooses among these: constant, count or bootstrap." * has_people
        + " A machine is corrected by class of count in each." * (has_people and bool(machines)),
        shown="terminal",
    )
    _sample(report, quality, has_people)
    if quality.plan:
        _plan(report, quality)
    if has_people:
        report.methods.append(
            "A reader's bias is their total over the agreed total on the checked photos, with a linearised variance "
            "that lets the error differ from photo to photo. Drift and the difference between readers were tested by "
            "999 seeded shuffles, and the growth of error with the count by Breusch and Pagan's test in Koenker's "
            "form. Each test has a 5% chance of a false alarm."
        )
    if any(fit.classes for fit in quality.regressions) and MACHINE_METHOD not in report.methods:
        report.methods.append(MACHINE_METHOD)


def _accuracy(report: Report, quality: ReaderQuality) -> None:
    readers, differ = quality.readers, quality.readers_differ_p
    report.section("Each reader")
    report.table(
        "reader_bias",
        "Bias against the agreed counts",
        {
            "Reader": "",
            "Photos": COUNT,
            "Checked": COUNT,
            "Bias": "+.2%",
            "SE": ".2%",
            "Lower 95%": "+.2%",
            "Upper 95%": "+.2%",
        },
        ([r.reader, r.photos, r.checked, *(vars(r.bias).values() if r.bias else [None] * 4)] for r in readers),
        note="" if differ is None else f"The test of a difference between readers gives p = {differ:.3f}.",
        shown="terminal",
    )
    report.table(
        "reader_agreement",
        "Agreement between two counts of a photo",
        {
            "Reader": "",
            "Against": "",
            "Photos": COUNT,
            "Identical": ".0%",
            "Net change": "+.1%",
            "Mean difference": "+.2f",
            "Lower limit": "+.2f",
            "Upper limit": "+.2f",
        },
        (
            [r.reader, against, *vars(found).values()]
            for r in readers
            for against, found in (("own second reading", r.with_self), ("other reader", r.with_other))
            if found
        ),
        shown="terminal",
    )
    if shown := [reader for reader in readers if reader.compared and not is_machine(reader.reader)][:8]:
        report.figure(
            "reader_differences",
            "Left: later counts less the reader's own, by count. Right: their running sum along the reading "
            "order; a bend shows drift.",
            partial(_differences, shown),
            2.6 * len(shown),
        )
    report.table(
        "reader_drift",
        "Drift of first readings along the reading order",
        {"Reader": "", "Against": "", "Photos": COUNT, "Change": "+.1%", "p": ".3f"},
        ([r.reader, *vars(drift).values()] for r in readers for drift in r.drift),
        shown="terminal",
    )
    report.table(
        "rereading",
        "Re-reading until first and second readings are within 1%",
        {"Reader": "", "Pups read again": COUNT, "Settled": "", "Replace first readings through": "", "Photos": COUNT},
        (
            [
                r.reader,
                again.pups,
                "too few to tell" if again.is_too_short else again.settled,
                again.replace_through or "none",
                again.replace_photos,
            ]
            for r in readers
            if (again := r.rereading)
        ),
        note="With fewer than 100 pups read again, a difference of 1% cannot show.",
        shown="terminal",
    )
    report.table(
        "error_growth",
        "Whether the error grows with the count",
        {"Reader": "", "Variance added by a pup": "+.3f", "p": ".3f"},
        ([r.reader, *vars(r.error_growth).values()] for r in readers if r.error_growth),
    )
    report.table(
        "influential_photos",
        "Checked photos that move a slope most",
        {"Reader": "", "Photo": "", "Own": COUNT, "Agreed": COUNT, "Cook's distance": ".2f", "Slope without it": ".4f"},
        ([r.reader, *vars(photo).values()] for r in readers for photo in r.influential),
    )


def _sample(report: Report, quality: ReaderQuality, has_people: bool) -> None:
    sample = quality.sample
    report.section("Where the check sample is weak")
    report.table(
        "check_sample",
        "Photos read and checked, by count",
        {
            "Reader": "",
            "Pups on the photo": "",
            "Photos": COUNT,
            "Checked": COUNT,
            "Planned": COUNT,
            "Share of estimate": ".1%",
        },
        (list(vars(row).values()) for row in sample.classes),
        note=f"{sample.extrapolated:.1%} of the estimate comes from counts above their reader's largest checked count.",
        shown="terminal",
    )
    if not has_people:  # a machine's misses on empty photos are in its correction
        return
    limit = sample.empty_miss_limit
    report.table(
        "unseen_misses",
        "If photos read as empty hide a pup",
        {"Share hiding a pup": ".1%", "Pups added": COUNT, "Change": "+.2%"},
        (list(vars(row).values()) for row in sample.unseen_misses),
        note="No empty photo was checked, so the data set no limit on this share."
        if limit is None
        else f"{sample.empty_with_pups} of {sample.empty_checked} checked empty photos hid a pup, so the share is "
        f"under {limit:.1%} with 95% confidence.",
    )


def _plan(report: Report, quality: ReaderQuality) -> None:
    of_machine = {is_machine(reader) for _, reader in quality.plan}
    steps = {
        False: "Have another reader fill in check_count, and the two together agreed_count.",
        True: "For a machine's photos, have a person fill in check_count without seeing the detections, with 0 where "
        "there is no pup. That count stands as the truth unless there is an agreed_count.",
    }
    report.section("Photos to check next")
    report.text(
        f"reread_sheet.csv lists {len(quality.plan):,} photos in random order, without their first counts. "
        f"{' '.join(steps[kind] for kind in sorted(of_machine))} Then give the sheet to the survey or to this review "
        "as 'rereads'."
    )
    report.table("reread_plan", "Photos to check next", {"Photo": "", "Reader": ""}, quality.plan, shown="files")
    header = ["photo", "reader", "check_reader", "check_count", "agreed_count"]
    rows = [*[[SIMULATED_MARK]] * report.simulated, header, *([*row, "", "", ""] for row in quality.plan)]
    report.files["reread_sheet.csv"] = partial(write_csv, rows=rows)


def _differences(readers: Any, drawing: Any) -> None:
    for (left, right), reader in zip(drawing.subplots(len(readers), 2, squeeze=False), readers, strict=True):
        place, first, second, check, agreed = np.array(
            [list(vars(row).values())[1:] for row in reader.compared], float
        ).T
        own = np.where(np.isnan(second), first, second)
        for label, base, other, colour, marker in (
            ("agreed", own, agreed, BLUE, "o"),
            ("other reader", own, check, ORANGE, "x"),
            ("second reading", first, second, GREY, "+"),
        ):
            if (both := np.isfinite(base + other)).any():
                left.plot(base[both], (other - base)[both], marker, color=colour, alpha=0.6, markersize=5)
                right.plot(
                    place[both],
                    np.cumsum((other - base)[both]),
                    marker=marker,
                    markersize=3,
                    drawstyle="steps-post",
                    color=colour,
                    label=label,
                )
        if reader.rereading and reader.rereading.replace_photos:
            right.axvline(reader.rereading.replace_photos, color=RED, linestyle=":", label="replace to here")
        left.axhline(0, color=GREY, linewidth=0.6)
        left.set(title=f"Reader {reader.reader[:30]}", xlabel="Own count", ylabel="Difference, pups")
        right.set(xlabel="Place in the reading order", ylabel="Running sum, pups")
        right.legend()
