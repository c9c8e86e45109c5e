"""A fitted survey as the results show it: its strata, its transects and the ground that they stand for."""

from collections.abc import Iterator

import numpy as np

from .estimator import ProductionFit, StratumFit
from .geometry.drift import Motion
from .repeats.bands import along_points
from .results import Band, DriftUsed, StratumResult, TransectResult
from .sampling.variance import method_used
from .values.drift import KNOT
from .values.estimate import share

MOST_BANDS = 5000


def stratum_result(part: StratumFit, fit: ProductionFit) -> StratumResult:
    """Describe a stratum by itself, and its part in the total."""
    stratum, scaling, whole = part.stratum, part.scaling, part.scaling.whole
    footprints, met = scaling.flown.footprints, [flight for flight, at in part.sharing.others.items() if at.any()]
    return StratumResult(
        name=stratum.name,
        patch=stratum.patch,
        repeat=stratum.repeat,
        day=stratum.day,
        area_from=footprints.source if footprints else "the areas or widths in the table",
        weight=part.part.production.value / whole.production.value
        if whole.production.value
        else float(part.weights.mean()),
        pups_on_ice=fit.estimate(whole.pups_on_ice),
        on_ice=share(scaling.on_ice.value, scaling.on_ice.se),
        pup_production=fit.estimate(whole.production),
        added=part.flown_once.production.value,
        averaged_with=tuple(
            other.stratum.name
            for other in fit.parts
            if other.sharing.flight in met and other.sharing.shared_with(part.sharing.flight).any()
        ),
        ratio_area=stratum.area,
        variance=method_used(whole.strips, scaling.variance),
        drift=_drift_used(scaling.motion) if scaling.motion else None,
        reader_slope=stratum.reader_slope,
        factors=dict(stratum.factors),
    )


def _drift_used(motion: Motion) -> DriftUsed:
    return DriftUsed(
        knots=abs(motion.velocity) / KNOT,
        se=motion.se / KNOT,
        towards=float(90 - np.degrees(np.angle(motion.velocity))) % 360,
        beacons=tuple(one.beacon.name for one in motion.followed),
    )


def transect_rows(part: StratumFit) -> Iterator[TransectResult]:
    """Describe each strip where it was flown, with the spacing that it had on the ice."""
    flown, layout, corrected = part.scaling.flown, part.scaling.layout, part.scaling.corrected
    lat, lon = flown.plane.locate(flown.ends) if flown.plane else np.full((2, *flown.ends.shape), np.nan)
    by_row = {
        "counted": flown.count,
        "corrected": corrected,
        "pups_on_ice": layout.photo_weights * corrected,
    }
    totals, spacing = {name: flown.totals(values) for name, values in by_row.items()}, layout.spacing
    weight = flown.totals(part.weights) / flown.totals(np.ones(len(corrected)))
    pups = totals["pups_on_ice"]
    weight = np.divide(flown.totals(by_row["pups_on_ice"] * part.weights), pups, out=weight, where=pups > 0)

    def degrees(value: float) -> float | None:
        return None if np.isnan(value) else round(float(value), 7)

    for j in np.argsort(flown.lines.of, kind="stable"):
        yield TransectResult(
            stratum=part.stratum.name,
            name=str(flown.name[j]),
            start_lat=degrees(lat[j, 0]),
            start_lon=degrees(lon[j, 0]),
            end_lat=degrees(lat[j, 1]),
            end_lon=degrees(lon[j, 1]),
            photos=None if np.isnan(flown.photos[j]) else int(flown.photos[j]),
            length=float(flown.length[j]),
            spacing=float(spacing[j]),
            area=float(flown.area[j]),
            overlap=float(flown.area[j] - flown.union[j]),
            counted=float(totals["counted"][j]),
            corrected=float(totals["corrected"][j]),
            pups_on_ice=float(pups[j]),
            line=int(flown.lines.of[j]) + 1,
            weight=float(weight[j]),
        )


def bands(fit: ProductionFit) -> tuple[Band, ...]:
    """Give the ground that a survey stands for, where it lay once any drift is allowed for."""
    found = [band for part in fit.parts for band in _bands(part)]
    return tuple(found) if len(found) <= MOST_BANDS else ()


def _bands(part: StratumFit) -> Iterator[Band]:
    layout = part.scaling.layout
    if not layout.plane:
        return
    repeated, reach, edges = part.sharing.repeated >= 0.5, layout.reach, layout.lines.edges[layout.lines.of]
    along = along_points(layout)[:, 0]
    for strip in range(len(layout.name)):
        rows = np.flatnonzero(layout.strip == strip)
        rows = rows[np.argsort(along[rows])]
        changes = np.flatnonzero(np.diff(repeated[rows])) + 1
        cuts = [reach[strip, 0], *along[rows[changes]], reach[strip, 1]]
        for start, end, row in zip(cuts, cuts[1:], rows[np.append(0, changes)], strict=False):
            corners = np.array([start, end, end, start]) * layout.axis + edges[strip].repeat(2) * layout.normal
            lat, lon = (tuple(values.round(5).tolist()) for values in layout.plane.locate(corners))
            yield Band(part.stratum.name, lat, lon, bool(repeated[row]))
