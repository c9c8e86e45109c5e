"""The births section of a survey's report."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ..inputs.dates import moment_of
from ..survey import SurveyResult
from .blocks import COUNT, Report
from .drawing import COLOURS, GREY, band, percent


def describe_births(report: Report, result: SurveyResult) -> None:
    """Add the birth curves, and their fit to the stage counts."""
    fits, year = result.births, result.year or 2001
    if not fits:
        return

    def when(day: float) -> str:
        return f"{moment_of(day, year):%Y-%m-%d %H:%M}"

    report.section("Births")
    report.table(
        "birth_fits",
        "Birth curves",
        {
            "Patch": "",
            "Method": "",
            "Used": "",
            "Mean birth": "",
            "SD (days)": ".2f",
            "χ²/df": ".1f",
            "On ice": ".4f",
            "SE": ".2g",
            "SE if multinomial": ".2g",
        },
        (
            [
                f.patch,
                f.method,
                f.used,
                when(f.mean_day.estimate),
                f.sd_days.estimate,
                f.chi2 / f.df if f.df > 0.5 else None,
                f.on_ice.estimate,
                f.on_ice.se,
                f.on_ice_se_multinomial,
            ]
            for f in fits
        ),
        note=f"The share on the ice is for {when(fits[0].day)}. A χ²/df well above 1 means that the counts vary more "
        "than random samples would."
        + "".join(
            f"\nThe gam for {f.patch} puts that down to each day's sample being older or younger than the patch, "
            f"by an SD of {f.day_noise:.2f} days; the deviance/df left is {f.misfit_after_day_noise:.1f}."
            for f in fits
            if f.day_noise
        ),
        shown="terminal",
    )
    report.table(
        "stage_sensitivity",
        "The share on the ice if the stages are shorter or longer",
        {"Patch": "", "Method": "", "As given": ".4f"}
        | {
            name.capitalize().replace("-", "shorter by ").replace("+", "longer by "): ".4f"
            for name in fits[0].sensitivity
        },
        ([f.patch, f.method, f.on_ice.estimate, *f.sensitivity.values()] for f in fits),
    )
    patches = list(dict.fromkeys(fit.patch for fit in fits))
    report.figure(
        "births",
        "Left: the share of staged pups in each stage (points) and the fit (lines). Right: the share of the "
        "season's pups on the ice, with its 95% interval.",
        partial(_draw, fits, patches, year),
        3.1 * len(patches),
    )
    report.table(
        "staging",
        "Stage counts, observed and expected",
        {"Patch": "", "Method": "", "Date": "", "Stage": "", "Observed": COUNT, "Expected": ",.1f"},
        (
            [f.patch, f.method, when(day.day), *cell]
            for f in fits
            for day in f.staging
            for cell in zip(f.stages, day.observed, day.expected, strict=True)
        ),
        shown="files",
    )
    report.table(
        "on_ice_curve",
        "The share of pups born, and on the ice, by date",
        {"Patch": "", "Method": "", "Date": "", "Born": ".4f", "On ice": ".4f", "SE": ".4f"},
        (
            [f.patch, f.method, when(point.day), point.born, point.on_ice.estimate, point.on_ice.se]
            for f in fits
            for point in f.curve
        ),
        shown="files",
    )


def _draw(fits: Sequence[Any], patches: list[str], year: int, drawing: Any) -> None:
    for (left, right), patch in zip(drawing.subplots(len(patches), 2, squeeze=False), patches, strict=True):
        mine = [fit for fit in fits if fit.patch == patch]
        first, last = mine[0].staging[0].day, mine[0].staging[-1].day
        for order, fit in enumerate(mine):
            near = [point for point in fit.curve if first - 2 <= point.day <= last + 2]
            for k, stage in enumerate(fit.stages):
                left.plot(
                    [p.day for p in near],
                    [p.stages[k] for p in near],
                    "--" if order else "-",
                    color=COLOURS[k],
                )
                if not order:
                    left.plot(
                        [d.day for d in fit.staging],
                        [d.observed[k] / sum(d.observed) for d in fit.staging],
                        "o",
                        color=COLOURS[k],
                        label=stage,
                    )
            band(
                right,
                [p.day for p in fit.curve],
                [p.on_ice for p in fit.curve],
                COLOURS[4 * order],
                linestyle="--" if order else "-",
                label=f"{fit.method} curve",
            )
        right.axvspan(first, last, ymax=0.025, color=GREY, label="staging days")
        right.axvline(mine[0].day, color="black", linestyle=":", label="photos")
        left.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=3,
            borderaxespad=0,
            columnspacing=0.8,
            handletextpad=0.1,
        )
        right.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
        left.set_ylabel(f"Share staged, {patch[:20]}")
        right.set(ylabel="Share on the ice", ylim=(0, 1.03))
        for axes in (left, right):
            axes.locator_params(axis="x", nbins=6, integer=True)
            axes.xaxis.set_major_formatter(lambda day, _: f"{moment_of(day, year):%d %b}".lstrip("0"))
            percent(axes.yaxis)
