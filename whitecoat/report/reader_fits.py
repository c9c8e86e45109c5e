"""The readers' corrections, as the reports of a survey and of its readings both show them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .blocks import COUNT, Report
from .drawing import BLUE, GREY, ORANGE, panels

MOST_DRAWN = 12
MACHINE_METHOD = (
    "A machine's counts were corrected within classes of count, from the photos that a person counted too: by the "
    "ratio of the person's total to the machine's, and by the person's mean on photos with no detection. Checked "
    "photos keep the person's count. Each factor has a jackknife variance, with an allowance for errors too rare to "
    "show in the sample, and the scatter of the unchecked photos is added."
)


def machine_answer(machines: Sequence[str], fits: Sequence[Any]) -> str:
    """Say which counts are a machine's, and whether a person's checks correct them."""
    checked = {fit.reader: len(fit.own) for fit in fits}
    parts = (
        f"{name}, corrected from a person's counts of {checked[name]:,} photos"
        if name in checked
        else f"{name}, not corrected from checked photos"
        for name in machines
    )
    return f"Counted by machine: {'; '.join(parts)}."


def describe_reader_fits(report: Report, fits: Sequence[Any], name: str, shown: str = "page") -> None:
    """Add the people's regressions, the machines' classes and a figure of both. `name` is the first table's."""
    if people := [fit for fit in fits if not fit.classes]:
        _lines(report, people, name, shown)
    if machines := [fit for fit in fits if fit.classes]:
        _classes(report, machines, f"{name}_by_class")
    if drawn := fits[:MOST_DRAWN]:
        what = "each fitted line" + ", which for a machine has a piece for each class" * bool(machines)
        caption = f"Checked photos and {what}. The dotted line is perfect agreement."
        report.figure(name, caption, partial(_draw, drawn), 3.0 * -(-len(drawn) // 3))


def _lines(report: Report, fits: Sequence[Any], name: str, shown: str) -> None:
    report.table(
        name,
        "Regressions of the agreed count on each reader's own",
        {
            "Reader": "",
            "Photos": "d",
            "Slope": ".5f",
            "Slope SE": ".5f",
            "Intercept": ".3f",
            "Intercept SE": ".3f",
            "Intercept p": ".3f",
        },
        (
            [
                f.reader,
                len(f.own),
                f.slope.estimate,
                f.slope.se,
                f.intercept and f.intercept.estimate,
                f.intercept and f.intercept.se,
                f.intercept_p,
            ]
            for f in fits
        ),
        shown=shown,
    )


def _classes(report: Report, fits: Sequence[Any], name: str) -> None:
    rows = []
    for fit in fits:
        parts = [(c.name, c.photos, c.checked, c.counted, c.found, c.factor) for c in fit.classes if c.photos]
        whole = ("all", sum(c.photos for c in fit.classes), len(fit.own), sum(fit.own), sum(fit.agreed), fit.slope)
        rows += [[fit.reader, *row, f and f.estimate, f and f.se] for *row, f in (*parts, whole)]
    report.table(
        name,
        "Correction of machine counts, by class of count",
        {
            "Reader": "",
            "Detections": "",
            "Photos": COUNT,
            "Checked": COUNT,
            "Machine's count": COUNT,
            "Person's count": COUNT,
            "Factor": ".3f",
            "Factor SE": ".3f",
        },
        rows,
        note="The two counts are of the checked photos. A factor is pups for each detection, or for each photo where "
        "there is no detection. That of 'all' is the corrected total over the machine's own.",
        shown="terminal",
    )


def _draw(fits: Sequence[Any], drawing: Any) -> None:
    for axes, fit in zip(panels(drawing, len(fits), 3), fits, strict=True):
        most = max(*fit.own, *fit.agreed)
        axes.plot([0, most], [0, most], ":", color=GREY)
        spans = [(c.lowest, max(fit.own) if c.highest is None else c.highest) for c in fit.classes if c.factor]
        for span in spans or [(0, most)]:
            axes.plot(span, fit.corrected(np.array(span)), "_-" if spans else "-", color=ORANGE, zorder=2 + bool(spans))
        axes.plot(fit.own, fit.agreed, "o", color=BLUE, alpha=0.55, markersize=4)
        axes.set(
            title=f"{fit.reader[:30]}: {'factor' if spans else 'slope'} {fit.slope.estimate:.3f}",
            xlabel="Machine's count" if spans else "Own count",
            ylabel="Person's count" if spans else "Agreed count",
        )
