"""The design of a survey: its strata and repeats, what was added and what was averaged, and the drift."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..inputs.dates import moment_of
from ..survey import SurveyResult
from .blocks import COUNT, Report
from .drawing import COLOURS, GREY, thousands
from .survey_figures import as_map

HATCHES = ("////", "\\\\\\\\", "||||", "----")


def describe_design(
    report: Report, strata: Sequence[Any], bands: Sequence[Any], year: int | None, least: int = 2
) -> None:
    """Add a table and a drawing of how strata make one total, if there are at `least` so many."""
    if len(strata) < least or strata[0].added is None:
        return
    report.section("Design")
    report.table(
        "design",
        "What was added and what was averaged",
        {"Stratum": "", "Patch": "", "Repeat": "", "Date": "", "Alone": COUNT, "Added": COUNT}
        | {"Part of a mean": COUNT, "Averaged with": ""},
        (
            [
                s.name,
                s.patch,
                s.repeat,
                f"{moment_of(s.day, year):%Y-%m-%d}" if year and s.day is not None else "",
                s.pup_production.estimate,
                s.added,
                _averaged(s),
                ", ".join(s.averaged_with),
            ]
            for s in strata
        ),
        note="Ground that was flown once is added. On ground that repeats share, each gives its part of their mean. "
        "The total is the sum of those two columns.",
        shown="terminal" if any(stratum.averaged_with for stratum in strata) else "page",
    )
    moved = ", moved with the ice to one moment" * any(stratum.drift for stratum in strata)
    unplaced = [stratum.name for stratum in strata if all(band.stratum != stratum.name for band in bands)]
    report.figure(
        "design",
        (f"Left: the ice that each stratum stands for{moved}. " if bands else "")
        + (f"With no positions, {', '.join(unplaced)} cannot be drawn there. " if bands and unplaced else "")
        + "Solid ground was flown once and is added; hatched ground was repeated and is averaged. The bars are each "
        "stratum's part of the total, inside its estimate alone.",
        partial(_draw, strata, bands),
        5.0 if bands else 1.4 + 0.35 * len(strata),
    )


def _averaged(stratum: Any) -> float:
    return float(max(stratum.weight * stratum.pup_production.estimate - stratum.added, 0.0))


def _draw(strata: Sequence[Any], bands: Sequence[Any], drawing: Any) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    *maps, bars = np.atleast_1d(drawing.subplots(1, 2, width_ratios=(4, 3)) if bands else drawing.subplots())
    repeats = list(dict.fromkeys(stratum.repeat for stratum in strata))
    for row, stratum in enumerate(strata):
        colour, hatch = COLOURS[row % len(COLOURS)], HATCHES[repeats.index(stratum.repeat) % len(HATCHES)]
        solid: Any = {"facecolor": colour, "alpha": 0.55, "linewidth": 0}
        hatched: Any = {"facecolor": "none", "edgecolor": colour, "hatch": hatch, "linewidth": 0}
        bars.barh(row, stratum.pup_production.estimate, 0.6, facecolor="none", edgecolor=GREY, linestyle=":")
        bars.barh(row, stratum.added, 0.6, **solid)
        bars.barh(row, _averaged(stratum), 0.6, left=stratum.added, **hatched | {"linewidth": 0.8})
        for axes in maps:
            for repeated, look in ((False, solid), (True, hatched)):
                own = [band for band in bands if (band.stratum, band.repeated) == (stratum.name, repeated)]
                axes.add_collection(PolyCollection([np.column_stack([band.lon, band.lat]) for band in own], **look))
    for axes in maps:
        axes.autoscale_view()
        as_map(axes, float(np.mean([band.lat for band in bands])))
    bars.set_yticks(range(len(strata)), [stratum.name[:24] for stratum in strata])
    bars.set(ylim=(max(len(strata), 6 * len(maps)) - 0.5, -0.5), xlabel="Pups")
    bars.set_xlim(0, 1.05 * max(stratum.pup_production.estimate for stratum in strata) or 1)
    bars.locator_params(axis="x", nbins=4)
    thousands(bars.xaxis)
    keys = (
        Patch(facecolor=GREY, alpha=0.55, label="added"),
        Patch(facecolor="none", edgecolor=GREY, hatch=HATCHES[0], label="averaged"),
        Patch(facecolor="none", edgecolor=GREY, linestyle=":", label="estimate alone"),
    )
    drawing.legend(handles=keys, loc="outside lower center", ncols=3)


def describe_repeats(report: Report, result: SurveyResult) -> None:
    """Add the test of whether repeats agree."""
    if result.repeats:
        report.table(
            "repeats",
            "Repeats on the ground that they share",
            {"Patch": "", "First": "", "Second": "", "Pups, first": COUNT, "Pups, second": COUNT}
            | {"SE of difference": COUNT, "p": ".3f", "Agree": "", "Added SE": COUNT},
            (
                [p.patch, *p.repeats, *p.pups, p.difference_se, p.p_value, p.agree, p.added_variance**0.5]
                for p in result.repeats
            ),
            shown="terminal",
        )


def design_methods(result: SurveyResult) -> Iterator[str]:
    """Say how repeats, areas, drift and given corrections were dealt with."""
    strata = result.strata

    def where(chosen: list[Any]) -> str:
        return "" if len(chosen) == len(strata) else f" in {', '.join(stratum.name for stratum in chosen)}"

    if by_ratio := [stratum for stratum in strata if stratum.ratio_area]:
        yield (
            f"The density on the transects was multiplied by the given area{where(by_ratio)} (Jolly's second method), "
            f"with the {' or '.join(dict.fromkeys(s.variance for s in by_ratio))} variance of what that density leaves."
        )
    if result.repeats:
        effort = result.methods.repeat_weights == "effort"
        yield (
            "Repeats were averaged over the ground that they share, weighted by "
            f"{'the share of it that each searched' if effort else 'the inverses of their variances'}, and other "
            "ground was added. Where two differ at the 5% level, the variance between them was added."
        )
    for drift in dict.fromkeys(stratum.drift for stratum in strata if stratum.drift):
        source = f"By beacon {', '.join(drift.beacons)}" if drift.beacons else "As stated"
        yield (
            f"{source}, the ice drifted at {drift.knots:.2f} knots (SE {drift.se:.2f}) towards {drift.towards:.0f}°"
            f"{where([stratum for stratum in strata if stratum.drift == drift])}. The lines were moved with it to one "
            "moment, and their spacing changed to match."
        )
    for slope in dict.fromkeys(stratum.reader_slope for stratum in strata if stratum.reader_slope):
        chosen = [stratum for stratum in strata if stratum.reader_slope == slope]
        yield f"Counts{where(chosen)} were multiplied by a given reader slope of {slope[0]:g} (SE {slope[1]:g})."
    for name, (value, se) in dict.fromkeys(pair for stratum in strata for pair in stratum.factors.items()):
        chosen = [stratum for stratum in strata if stratum.factors.get(name) == (value, se)]
        yield f"For {name}, the pups{where(chosen)} were multiplied by {value:.4g} (SE {se:.2g}), as given."
