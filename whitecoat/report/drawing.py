"""The look that all figures share, and their rendering."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .blocks import Figure

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#1f5f99", "#d97b00", "#2e8b6a", "#b3261e", "#7a55a3", "#6b7580"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, "#4fa8c9", "#8a6d1f", "#d46a9f", GREY, "#000000")
WIDTH, DPI = 8.0, 150  # inches, and pixels to the inch
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "whitecoat",
}
# An SVG with no date is the same each time. Packing a PNG harder takes twice as long, to save a tenth.
SAVING: dict[str, Any] = {"svg": {"metadata": {"Date": None}}, "png": {"pil_kwargs": {"compress_level": 3}}}


@contextmanager
def _our_style() -> Iterator[None]:
    from matplotlib import rcsetup, style

    with (
        style.context(["default", STYLE | {"axes.prop_cycle": rcsetup.cycler(color=COLOURS)}]),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", UserWarning)  # a letter that the font lacks is no reason to alarm the user
        yield


def drawn(figure: Figure) -> Any:
    """Give a figure as Matplotlib's."""
    from matplotlib import figure as canvas

    with _our_style():
        drawing = canvas.Figure(figsize=(WIDTH, figure.height), layout="constrained")
        figure.draw(drawing)
        if figure.simulated:
            drawing.suptitle("Simulated data", x=0.995, ha="right", color=RED, fontsize=8)
    return drawing


def _lay_out(drawing: Any) -> None:
    """Lay a figure out for good. While it has a layout engine, even "none", each format draws it twice."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    for axes in drawing.axes:  # or else every pass measures all the ticks again, to place labels that are blank
        for axis in (axes.xaxis, axes.yaxis):
            if not axis.get_label_text():
                axis.set_label_coords(0.5, 0.5)
        if not any(map(axes.get_title, ("left", "center", "right"))):
            axes.set_title("", y=1)
    FigureCanvasAgg(drawing)
    drawing.set_dpi(DPI)
    drawing.get_layout_engine().execute(drawing)
    drawing.set_layout_engine(None)


def render(figure: Figure, formats: Iterable[str]) -> dict[str, bytes]:
    """Draw a figure once, and give it in each format."""
    images, drawing = {}, drawn(figure)
    with _our_style():
        _lay_out(drawing)
        for suffix in formats:
            stream = io.BytesIO()
            drawing.savefig(stream, format=suffix, dpi=DPI, **SAVING.get(suffix, {}))
            images[suffix] = stream.getvalue()
    return images


def thousands(axis: Any) -> None:
    """Label an axis with separators."""
    axis.set_major_formatter("{x:,.0f}")


def percent(axis: Any) -> None:
    """Label an axis of shares in per cent."""
    axis.set_major_formatter(lambda value, _: f"{100 * value:.4g}%")


def whole_years(axis: Any) -> None:
    """Put ticks on whole numbers only."""
    axis.get_major_locator().set_params(integer=True)


def band(axes: Any, x: Sequence[float], estimates: Sequence[Any], colour: str = BLUE, **line: Any) -> None:
    """Draw estimates as a line inside their 95% interval."""
    axes.fill_between(
        x, [e.lower for e in estimates], [e.upper for e in estimates], color=colour, alpha=0.16, linewidth=0
    )
    axes.plot(x, [e.estimate for e in estimates], color=colour, **line)


def intervals(axes: Any, labels: Sequence[str], estimates: Sequence[Any]) -> None:
    """Draw estimates with their 95% intervals, one a row, from the top down."""
    rows = range(len(labels))
    axes.hlines(rows, [e.lower for e in estimates], [e.upper for e in estimates], color=BLUE)
    axes.plot([e.estimate for e in estimates], rows, "o", color=BLUE)
    axes.set_yticks(rows, labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.locator_params(axis="x", nbins=5)
    thousands(axes.xaxis)


def panels(drawing: Any, count: int, columns: int = 2, **shared: Any) -> list[Any]:
    """Make a grid of as many axes as are needed."""
    columns = min(columns, count)
    grid = list(drawing.subplots(-(-count // columns), columns, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]
