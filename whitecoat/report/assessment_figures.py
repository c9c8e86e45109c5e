"""The figures of an assessment."""

from typing import Any

from ..assessment import Assessment
from .drawing import BLUE, COLOURS, GREY, ORANGE, RED, band, percent, thousands

REFERENCES = {"n70": ("N70", GREY), "n50": ("N50", ORANGE), "nlim": ("Nlim", RED)}


def trajectory(result: Assessment, drawing: Any) -> None:
    axes, size = drawing.subplots(), result.advice.abundance.replace("-", "_")
    band(axes, [row.year for row in result.trajectory], [getattr(row, size) for row in result.trajectory])
    shown = [option for option in result.catch_options if option.projection and not option.is_other_reading]
    for index, option in enumerate(shown):
        years, totals = zip(*((row.year, getattr(row, size).estimate) for row in option.projection), strict=True)
        axes.plot(
            years,
            totals,
            "--",
            color=COLOURS[(index + 1) % len(COLOURS)],
            label=f"{option.name[:24]}: {option.total:,.0f}",
        )
    for key, (label, colour) in REFERENCES.items():
        level = getattr(result.status, key).estimate
        axes.axhline(level, color=colour, linewidth=0.8, linestyle=":")
        axes.annotate(
            label,
            (1, level),
            xycoords=("axes fraction", "data"),
            xytext=(3, 0),
            textcoords="offset points",
            va="center",
            color=colour,
        )
    axes.set(ylabel="Seals, pups included" if size == "total" else "Seals aged 1+", ylim=(0, None))
    thousands(axes.yaxis)
    drawing.legend(loc="outside lower center", ncols=5 if len(shown) <= 5 else 3)


def survey_label(survey: Any) -> str:
    """Name a survey by its bias group if it was given one, or else by its method."""
    return str(survey.bias_group or survey.method)


def survey_points(axes: Any, surveys: Any) -> None:
    """Draw pup estimates with their 95% intervals, marked by their labels."""
    for index, label in enumerate(dict.fromkeys(map(survey_label, surveys))):
        years, values, errors = zip(
            *((s.year, s.estimate, 1.96 * s.se) for s in surveys if survey_label(s) == label), strict=True
        )
        axes.errorbar(
            years,
            values,
            errors,
            fmt="os^D"[index % 4],
            color="black",
            markerfacecolor="white" if index else "black",
            markersize=4,
            linewidth=0.8,
            label=label[:24] or "survey",
        )


def model_fit(result: Assessment, drawing: Any) -> None:
    axes = drawing.subplots()
    band(
        axes,
        [row.year for row in result.trajectory],
        [row.pups for row in result.trajectory],
        BLUE,
        label="model",
    )
    survey_points(axes, result.surveys)
    axes.set(ylabel="Pups", ylim=(0, None))
    thousands(axes.yaxis)
    axes.legend()


def risk(result: Assessment, drawing: Any) -> None:
    axes = drawing.subplots()
    for key, (label, colour) in REFERENCES.items():
        axes.plot(
            [row.catch for row in result.risk],
            [getattr(row, key) for row in result.risk],
            color=colour,
            label=f"under {label}",
        )
    axes.set(xlabel=f"Yearly catch, {result.advice.pup_share:.0%} pups", ylabel="Probability", ylim=(-0.02, 1.02))
    axes.grid(alpha=0.25)
    thousands(axes.xaxis)
    percent(axes.yaxis)
    axes.legend()
