"""The figures of an assessment."""

from typing import Any

from ..assessment import Assessment
from .drawing import BLUE, GREEN, GREY, ORANGE, RED, band, panels, percent, thousands, whole_years

REFERENCES = {"n70": ("N70", GREY), "n50": ("N50", ORANGE), "nlim": ("Nlim", RED)}
PANELS_ACROSS = 3


def _course(axes: Any, result: Assessment, rows: Any, colour: str, **line: Any) -> None:
    size = result.advice.abundance.replace("-", "_")
    band(axes, [row.year for row in rows], [getattr(row, size) for row in rows], colour, **line)


def _references(axes: Any, result: Assessment, labelled: bool) -> None:
    for key, (label, colour) in REFERENCES.items():
        level = getattr(result.status, key).estimate
        axes.axhline(level, color=colour, linewidth=0.8, linestyle=":")
        if labelled:
            place = {"xycoords": ("axes fraction", "data"), "xytext": (3, 0), "textcoords": "offset points"}
            axes.annotate(label, (1, level), va="center", color=colour, **place)
    thousands(axes.yaxis)
    whole_years(axes.xaxis)


def _size_label(result: Assessment) -> str:
    return "Seals, pups included" if result.advice.with_pups else "Seals aged 1+"


def trajectory(result: Assessment, drawing: Any) -> None:
    axes, framework = drawing.subplots(), result.framework
    _course(axes, result, result.trajectory, BLUE, label="estimated")
    ahead = framework.projection if framework else result.option("none").projection
    label = f"{framework.limit:,.0f} a year" if framework and framework.limit else "no catch"
    _course(axes, result, ahead, GREEN, linestyle="--", label=f"projected with {label}")
    _references(axes, result, labelled=True)
    axes.set(ylabel=_size_label(result), ylim=(0, None))
    # The sheet shows this figure at about two thirds of its size.
    for text in (*axes.texts, axes.yaxis.label):
        text.set_fontsize(11)
    axes.tick_params(labelsize=11)
    drawing.legend(loc="outside lower center", ncols=2, fontsize=11)


def projected(result: Assessment) -> list[Any]:
    """List the options that get a panel."""
    return [option for option in result.catch_options if option.projection and not option.is_other_reading]


def projections(result: Assessment, drawing: Any) -> None:
    options = projected(result)
    grid = panels(drawing, len(options), PANELS_ACROSS, sharey=True)
    for index, (axes, option) in enumerate(zip(grid, options, strict=True), 1):
        _course(axes, result, option.projection, RED if option.breaks else GREEN if result.framework else BLUE)
        _references(axes, result, labelled=index % PANELS_ACROSS == 0 or index == len(grid))
        axes.set_title(f"{option.name[:20]}: {option.total:,.0f}" + " (breaks)" * bool(option.breaks))
        axes.locator_params(nbins=4)
    grid[0].set_ylim(0, None)
    drawing.supylabel(_size_label(result), fontsize=9)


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
