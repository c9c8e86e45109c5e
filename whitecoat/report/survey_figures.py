"""The figures of a survey."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..survey import SurveyResult
from .drawing import BLUE, GREY, intervals, percent, thousands

MOST_FOOTPRINTS = 20_000  # past this a footprint is far under a pixel, and the lines say as much


def steps(result: SurveyResult, names: Mapping[str, str], sources: Sequence[str], drawing: Any) -> None:
    left, right = drawing.subplots(1, 2, width_ratios=(3, 2))
    intervals(left, [names[step] for step in result.steps], list(result.steps.values()))
    left.set_xlabel("Pups")
    shares = {name: getattr(result.variance_share, name) for name in sources}
    bars = right.barh([name.capitalize() for name in shares], list(shares.values()), color=BLUE, height=0.55)
    right.bar_label(bars, [f"{share:.1%}" for share in shares.values()], padding=3)
    right.set(xlim=(0, 1.25), xticks=(0, 0.5, 1), xlabel="Share of the variance")
    right.invert_yaxis()
    percent(right.xaxis)


def as_map(axes: Any, latitude: float) -> None:
    """Give axes in degrees the right shape, and their labels."""
    axes.set_aspect(1 / np.cos(np.radians(latitude)), adjustable="datalim")
    axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}°{'W' if value < 0 else 'E'}")
    axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}°{'S' if value < 0 else 'N'}")
    axes.locator_params(axis="x", nbins=5)


def survey_map(result: SurveyResult, outlines: Sequence[Any], drawing: Any) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    axes, bars = drawing.subplots(1, 2, width_ratios=(5, 2))
    placed = [row for row in result.transects if row.start_lat is not None]
    ends = np.array([[(row.start_lon, row.start_lat), (row.end_lon, row.end_lat)] for row in placed], float)
    axes.add_collection(LineCollection(list(ends), colors=GREY, linewidths=0.4))
    # Each entry is the longitudes, latitudes and counts of a stratum's photos, or of its transects' middles.
    points = [
        np.array([stratum.counts.lon, stratum.counts.lat, stratum.counts.readings.count]) for stratum, _ in outlines
    ]
    with_photos = {stratum.name for stratum, _ in outlines}
    points += [
        np.array([[*line.mean(axis=0), row.counted]]).T
        for row, line in zip(placed, ends, strict=True)
        if row.stratum not in with_photos
    ]
    lon, lat, count = np.hstack(points)
    for _, (corner_lat, corner_lon, _) in outlines if len(count) <= MOST_FOOTPRINTS else ():
        axes.add_collection(
            PolyCollection(
                list(np.stack([corner_lon, corner_lat], axis=-1)),
                facecolors="#aab3bc",
                linewidths=0,
                rasterized=True,
            )
        )
    seen = np.argsort(-np.nan_to_num(count))[: min((count > 0).sum(), MOST_FOOTPRINTS)]
    size = 260 / max(np.nanmax(count), 10)
    axes.scatter(
        (lon[seen] + 180) % 360 - 180,
        lat[seen],
        s=count[seen] * size,
        color=BLUE,
        alpha=0.5,
        linewidths=0,
        rasterized=True,
        zorder=3,
    )
    for key in sorted({max(float(f"{np.nanmax(count) * part:.1g}"), 1) for part in (0.03, 0.2, 0.7)}):
        axes.scatter([], [], s=key * size, color=BLUE, alpha=0.5, linewidths=0, label=f"{key:,.0f}")
    axes.legend(title="Pups counted", labelspacing=1.1, loc="lower right")
    room, labelled = np.ptp(ends.reshape(-1, 2), axis=0) * (0.25, 0.017), np.empty((0, 2))
    for row, line in zip(placed, ends, strict=True) if len(placed) <= 60 else ():
        west = line[line[:, 0].argmin()]
        if not (np.abs(labelled - west) < room).all(axis=1).any():  # labels that would collide are left to the bars
            labelled = np.vstack([labelled, west])
            look = {"ha": "right", "va": "center", "fontsize": 7, "color": GREY}
            axes.annotate(row.name[:12], west, xytext=(-6, 0), textcoords="offset points", **look)
    axes.margins(0.08, 0.025)
    as_map(axes, float(ends[:, :, 1].mean()))
    rows = result.transects
    bars.barh(range(len(rows)), [row.pups_on_ice for row in rows], color=BLUE)
    ticks = range(0, len(rows), -(-len(rows) // 45))
    bars.set_yticks(ticks, [rows[i].name[:12] for i in ticks], fontsize=7)
    bars.set(ylim=(len(rows) - 0.3, -0.7), xlabel="Pups on the ice", ylabel="Transect")
    bars.locator_params(axis="x", nbins=3)
    thousands(bars.xaxis)
