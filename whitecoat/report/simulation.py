"""The report of a simulation study."""

from functools import partial
from typing import Any

import numpy as np

from ..inputs.units import LENGTHS
from ..records import Simulation, Sources
from .blocks import COUNT, Report
from .drawing import COLOURS, GREY, percent

MILE = LENGTHS["nm"]
TITLES = {
    "coverage": "Bias and coverage of pup production",
    "births": "Error in the share of pups on the ice",
    "detectors": "Bias and coverage of corrected machine counts",
    "state-space": "Recovery of simulated stocks by the state-space model",
    "designs": "The precision of survey designs",
}


def describe_simulation(report: Report, study: Simulation, _: Sources) -> None:
    """Add a study's table and figure."""
    report.title = TITLES[study.study]
    report.answers.append(study.description)
    report.section("Results")
    if study.designs:
        report.table(
            "designs",
            "Designs",
            {
                "Spacing (nm)": ".2f",
                "Share read": ".0%",
                "Checks a reader": COUNT,
                "Photos read": COUNT,
                "Lines (km)": COUNT,
                "True CV": ".1%",
                "Reported CV": ".1%",
            },
            (
                [d.spacing / MILE, d.share_read, d.rereads, d.photos_read, d.line_length / 1000, d.cv, d.reported_cv]
                for d in study.designs
            ),
            note="The true CV is the root mean square error. The reported CV is what the "
            "published variance would claim.",
            shown="terminal",
        )
        report.figure(
            "designs", "The true CV (solid) and the reported CV (dashed) by spacing.", partial(_designs, study.designs)
        )
    else:
        shares = {
            "Bias": "+.1%",
            "Bias SE": ".1%",
            "True SD": ".1%",
            "Mean SE": ".1%",
            "RMSE": ".1%",
            "Coverage": ".1%",
            "Width": ".1%",
        }
        rows = (list(vars(row).values()) for row in study.performance)
        report.table(
            "performance",
            "Each estimator, relative to the truth",
            {"Case": "", "Estimator": "", "Runs": COUNT, "Failed": COUNT} | shares,
            rows,
            shown="terminal",
        )
        report.figure(
            "performance",
            "Each estimator's error, and the coverage of its 95% interval. The grey band is 93 to 97%.",
            partial(_performance, study.performance),
            max(4.0, 1.2 + 0.3 * len({row.case for row in study.performance})),
        )
    report.methods.append(
        "Pups are placed, born, photographed, read and staged one by one, and each survey is then "
        "analysed as a real one would be."
    )


def _designs(designs: Any, drawing: Any) -> None:
    axes = drawing.subplots()
    for share, rereads in dict.fromkeys((design.share_read, design.rereads) for design in designs):
        chosen = [
            (d.spacing / MILE, d.cv, d.reported_cv) for d in designs if (d.share_read, d.rereads) == (share, rereads)
        ]
        spacing, cv, reported = np.array(sorted(chosen, key=lambda row: row[0]), float).T
        (line,) = axes.plot(spacing, cv, "o-", label=f"{share:.0%} read, {rereads} checks a reader")
        axes.plot(spacing, reported, ".--", color=line.get_color())
    axes.set(xlabel="Spacing, nautical miles", ylabel="CV", ylim=(0, None))
    percent(axes.yaxis)
    axes.legend()


def _performance(rows: Any, drawing: Any) -> None:
    left, right = drawing.subplots(1, 2, sharey=True)
    cases, estimators = (list(dict.fromkeys(getattr(row, key) for row in rows)) for key in ("case", "estimator"))
    for index, estimator in enumerate(estimators):
        mine = [row for row in rows if row.estimator == estimator and row.rmse is not None]
        places = [cases.index(row.case) + 0.7 * (index + 0.5) / len(estimators) - 0.35 for row in mine]
        look = {
            "color": COLOURS[index % len(COLOURS)],
            "markersize": 4,
            "fillstyle": "none" if index >= len(COLOURS) else "full",
        }
        left.plot([row.rmse for row in mine], places, "o", label=estimator, **look)
        right.plot([row.coverage for row in mine], places, "o", **look)
    right.axvspan(0.93, 0.97, color=GREY, alpha=0.2, linewidth=0)
    left.set_yticks(range(len(cases)), cases)
    left.set(xlabel="Root mean square error", xlim=(0, None), ylim=(len(cases) - 0.5, -0.5))
    right.set_xlabel("Coverage")
    for axes in (left, right):
        axes.hlines(np.arange(len(cases)) + 0.5, 0, 1, GREY, linewidths=0.3, transform=axes.get_yaxis_transform())
        percent(axes.xaxis)
    drawing.legend(loc="outside lower center", ncols=min(len(estimators), 4), columnspacing=0.8, handletextpad=0.1)
