"""The births section of a survey's report."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..inputs.dates import moment_of
from ..survey import SurveyResult
from .blocks import COUNT, Report
from .drawing import COLOURS, GREY, band, panels, percent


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
        "than random samples would." + "".join(_day_noise(fit) for fit in fits if fit.used),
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
        "season's pups on the ice, with its 95% interval."
        + " A square is the share in stages that were counted as one class, and the dash joined to it is the fit."
        * any(day.merged for fit in fits for day in fit.staging),
        partial(_draw, fits, patches, year),
        (3.1 + 0.18 * ((len(fits[0].stages) - 1) // 3)) * len(patches),
    )
    report.table(
        "staging",
        "Stage counts, observed and expected",
        {"Patch": "", "Method": "", "Date": "", "Stage": "", "Observed": COUNT, "Expected": ",.1f"},
        (
            [
                f.patch,
                f.method,
                when(day.day),
                " + ".join(f.stages[k] for k in group),
                day.observed[group[0]],
                day.expected[group[0]],
            ]
            for f in fits
            for day in f.staging
            for group in _classes(day)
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
    if any(fit.stage_gams for fit in fits):
        _describe_stage_gams(report, fits, year, when)


def _describe_stage_gams(report: Report, fits: Sequence[Any], year: int, when: Callable[[float], str]) -> None:
    gams = [(fit.patch, gam) for fit in fits for gam in fit.stage_gams]
    report.figure(
        "stage_gams",
        "The share of the pups on the ice that are past each stage: the counts, a logistic GAM of them with its 95% "
        "band, and what each birth curve expects. A curve is drawn thick where it leaves the band.",
        partial(_draw_stage_gams, fits, gams, year),
        0.4 + 2.5 * -(-len(gams) // _gam_columns(gams)),
    )
    runs = [
        [f.patch, f.method, run.stage, when(run.first_day), when(run.last_day), run.gap]
        for f in fits
        for run in f.departures
    ]
    if runs:
        report.table(
            "birth_departures",
            "Where a birth curve leaves the GAM's band",
            {"Patch": "", "Method": "", "Past stage": "", "From": "", "To": "", "Largest gap": "+.0%"},
            runs,
            note="The gap is the curve's share past the stage, less the GAM's.",
            shown="terminal",
        )
    else:
        report.text("Neither birth curve leaves the band of a GAM.")
    report.table(
        "stage_gam_curves",
        "The GAM's share of pups past each stage, by date",
        {
            "Patch": "",
            "Past stage": "",
            "EDF": ".1f",
            "Dispersion": ".1f",
            "Date": "",
            "Share": ".4f",
            "Lower 95%": ".4f",
            "Upper 95%": ".4f",
        },
        (
            [patch, gam.stage, gam.edf, gam.dispersion, when(day), *shares]
            for patch, gam in gams
            for day, *shares in zip(gam.days, gam.share, gam.lower, gam.upper, strict=True)
        ),
        shown="files",
    )


def _day_noise(fit: Any) -> str:
    if curves := fit.all_curves:
        shapes = ", ".join(f"{shape} {weight:.0%}" for shape, weight in curves.shapes.items())
        return (
            f"\nThe SE for {fit.patch} weighs curves of every shape ({shapes}). Each day's sample is older or younger "
            f"than the patch by an SD of about {curves.day_noise:.2f} days; the deviance/df left is "
            f"{curves.dispersion:.1f}."
        )
    if not fit.day_noise:
        return ""
    return (
        f"\nThe gam for {fit.patch} puts that down to each day's sample being older or younger than the patch, "
        f"by an SD of {fit.day_noise:.2f} days; the deviance/df left is {fit.misfit_after_day_noise:.1f}."
    )


def births_method(result: SurveyResult) -> str:
    """Say how the share on the ice and its variance were estimated."""
    first, methods = result.births[0], result.methods
    stages = ", ".join(f"{name} {days:g}" for name, days in zip(first.stages, first.stage_days, strict=True))
    curve = {
        "normal": "A normal birth curve",
        "averaged": "An average of normal, skewed and two-peaked birth curves",
        "gam": "A penalised spline for the birth rate",
    }[methods.births] + " with a borrowed SD" * bool(methods.borrowed_spread)
    lengths = (
        f"each with an independent error of CV {methods.stage_cv:g} that is carried into the variance"
        if methods.stage_cv
        else "taken as exact"
    )
    # The fit says how its variance was found, since stored results may be older than the setting.
    if first.all_curves:
        variance = (
            "comes from its distance to all the normal, skewed and two-peaked curves that the counts allow, with each "
            "day's sample older or younger than the patch"
        )
    elif methods.births == "gam":
        variance = "allows for each day's sample being older or younger than the patch"
    else:
        variance = "was multiplied by χ²/df where that exceeds 1"
    return (
        f"{curve} was fitted to the stage counts, with patches {methods.patches}. Stage lengths were gamma with shape "
        f"{first.stage_shape:g} and means of {stages} days, {lengths}. The variance of the share on the ice {variance}."
        + " The share of pups past each stage was also smoothed by a quasi-binomial GAM (pygam), as a check on the fit."
        * any(fit.stage_gams for fit in result.births)
    )


def _classes(day: Any) -> list[tuple[int, ...]]:
    """List the stages of each class that was counted on a day."""
    merged = {stage for group in day.merged for stage in group}
    return sorted([*day.merged, *((stage,) for stage in range(len(day.observed)) if stage not in merged)])


def _stage_colours(count: int) -> Sequence[Any]:
    from matplotlib import colormaps

    return COLOURS if count <= len(COLOURS) else [colormaps["turbo"]((k + 0.5) / count) for k in range(count)]


def _draw_counts(axes: Any, fit: Any, colours: Sequence[Any]) -> None:
    for k, stage in enumerate(fit.stages):
        alone = [day for day in fit.staging if (k,) in _classes(day)]
        shares = [day.observed[k] / sum(day.observed) for day in alone]
        axes.plot([day.day for day in alone], shares, "o", color=colours[k], label=stage)
    for day in fit.staging:
        for first, *_, last in day.merged:
            seen, fitted = (counts[first] / sum(day.observed) for counts in (day.observed, day.expected))
            axes.plot([day.day] * 2, [seen, fitted], "_-", color=GREY, markersize=11, markevery=[1])
            axes.plot(
                day.day,
                seen,
                "s",
                fillstyle="left",
                color=colours[first],
                markerfacecoloralt=colours[last],
                markeredgewidth=0,
                markersize=7,
            )


def _draw(fits: Sequence[Any], patches: list[str], year: int, drawing: Any) -> None:
    for (left, right), patch in zip(drawing.subplots(len(patches), 2, squeeze=False), patches, strict=True):
        mine = [fit for fit in fits if fit.patch == patch]
        first, last = mine[0].staging[0].day, mine[0].staging[-1].day
        colours = _stage_colours(len(mine[0].stages))
        _draw_counts(left, mine[0], colours)
        for order, fit in enumerate(mine):
            near = [point for point in fit.curve if first - 2 <= point.day <= last + 2]
            for k in range(len(fit.stages)):
                left.plot([p.day for p in near], [p.stages[k] for p in near], "--" if order else "-", color=colours[k])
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
            _shares_by_date(axes, year)


def _shares_by_date(axes: Any, year: int, ticks: int = 6) -> None:
    axes.locator_params(axis="x", nbins=ticks, integer=True)
    axes.xaxis.set_major_formatter(lambda day, _: f"{moment_of(day, year):%d %b}".lstrip("0"))
    percent(axes.yaxis)


def _gam_columns(gams: Sequence[Any]) -> int:
    return 2 if len(gams) <= 6 else 3


def _draw_stage_gams(fits: Sequence[Any], gams: Sequence[tuple[str, Any]], year: int, drawing: Any) -> None:
    for axes, (patch, gam) in zip(panels(drawing, len(gams), _gam_columns(gams), sharey=True), gams, strict=True):
        axes.fill_between(gam.days, gam.lower, gam.upper, color=GREY, alpha=0.25, linewidth=0, label="95% band")
        axes.plot(gam.days, gam.share, color="black", linewidth=1, label="GAM")
        for order, fit in enumerate(fit for fit in fits if fit.patch == patch):
            older = fit.stages.index(gam.stage) + 1
            days, colour = np.array(gam.days), COLOURS[order]
            past = np.interp(days, [p.day for p in fit.curve], [sum(p.stages[older:]) for p in fit.curve])
            axes.plot(days, past, "--" if order else "-", color=colour, label=f"{fit.method} birth curve")
            for run in (run for run in fit.departures if run.stage == gam.stage):
                out = (days >= run.first_day) & (days <= run.last_day)
                axes.plot(days[out], past[out], color=colour, linewidth=4.5, marker=".", solid_capstyle="round")
        axes.plot(gam.staged, gam.observed, "o", color="black", markersize=4, label="counts")
        axes.set(title=f"Past {gam.stage[:24]}, {patch[:20]}", ylim=(-0.03, 1.03))
        _shares_by_date(axes, year, ticks=4)
    drawing.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
