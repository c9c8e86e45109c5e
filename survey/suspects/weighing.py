"""Finding each doubt's effect on the estimate, and keeping those that carry it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cache, partial
from typing import Any

import numpy as np

from ..errors import FitError, SurveyError
from ..estimator import fit_production, lay_out_strata
from ..readers.correction import corrected_counts
from ..readers.regression import fit_readers
from ..values.counts import Photos, Readings, pooled_readings
from ..values.design import Methods, Stratum
from ..values.estimate import Linear
from ..values.stages import Staging
from .counts import doubts_about_readings
from .doubt import CARRIES, Doubt, Suspect
from .ground import Box, doubts_about_ground, doubts_about_place, doubts_about_transects
from .staging import suspect_staging

READINGS = {item.name for item in fields(Readings)}


def suspect_values(
    strata: Sequence[Stratum], staging: Staging | None, methods: Methods, whelping: Mapping[str, Box]
) -> list[Suspect]:
    """List what is far out of line and carries the estimate, and what is unbelievable whatever its effect."""
    found = [
        Suspect(doubt.code, doubt.column, doubt.text + _effect_of_place(doubt, strata, index, methods), index)
        for index, stratum in enumerate(strata)
        for doubt in doubts_about_place(stratum, whelping)
    ]
    try:
        layouts = lay_out_strata(strata, methods)
    except SurveyError:
        return found  # the estimate itself says why it cannot be made
    as_given = cache(partial(_pups_on_ice, strata, methods))

    def weigh(doubt: Doubt, members: list[int]) -> Iterator[Suspect]:
        """`members` are the strata through whose rows, one after another, the doubt's rows count."""
        owner = np.concatenate([np.full(len(layouts[index].strip), index) for index in members])
        row = np.concatenate([np.arange(len(layouts[index].strip)) for index in members])
        changed = list(strata)
        for index in members:
            own = owner[doubt.rows] == index
            instead = {name: np.broadcast_to(value, own.shape)[own] for name, value in doubt.instead.items()}
            changed[index] = replace(strata[index], counts=_with(strata[index].counts, row[doubt.rows][own], instead))
        effect = _effect(doubt, as_given, partial(_pups_on_ice, changed, methods), "the pups on the ice")
        if effect is not None:
            at = (int(owner[doubt.rows[0]]), int(row[doubt.rows[0]])) if len(doubt.rows) else (members[0], None)
            yield Suspect(doubt.code, doubt.column, doubt.text + effect, *at)

    photos = {index: s.counts.readings for index, s in enumerate(strata) if isinstance(s.counts, Photos)}
    for doubt in doubts_about_readings(pooled_readings(list(photos.values())), methods) if photos else ():
        found += weigh(doubt, list(photos))
    for index, (stratum, layout) in enumerate(zip(strata, layouts, strict=True)):
        found += [suspect for doubt in doubts_about_ground(stratum, layout) for suspect in weigh(doubt, [index])]
        if not any(suspect.stratum == index and suspect.code.endswith("outlier") for suspect in found):
            found += [suspect for doubt in doubts_about_transects(stratum, layout) for suspect in weigh(doubt, [index])]
    days = [stratum.day for stratum in strata if stratum.day is not None and not stratum.on_ice]
    return found + (list(suspect_staging(staging, float(np.mean(days)), methods)) if staging and days else [])


def suspect_readings(readings: Readings, methods: Methods) -> list[Suspect]:
    """List the suspect counts in a table that has no geometry, by their effect on the pups on the photos."""

    def on_photos(counts: Readings) -> Linear:
        return Linear(float(np.nansum(corrected_counts(counts, fit_readers(counts, methods)[0]))))

    found = []
    for doubt in doubts_about_readings(readings, methods):
        changed = partial(on_photos, _with(readings, doubt.rows, doubt.instead))
        if (effect := _effect(doubt, partial(on_photos, readings), changed, "the pups on the photos")) is not None:
            found.append(Suspect(doubt.code, doubt.column, doubt.text + effect, row=int(doubt.rows[0])))
    return found


def _with(counts: Any, rows: Any, instead: Mapping[str, Any]) -> Any:
    """Give a table with other values in some rows."""
    if isinstance(counts, Photos) and instead.keys() <= READINGS:
        return replace(counts, readings=_with(counts.readings, rows, instead))
    columns = {name: getattr(counts, name).copy() for name in instead}
    for name, values in instead.items():
        columns[name][rows] = values
    return replace(counts, **columns)


def _pups_on_ice(strata: Sequence[Stratum], methods: Methods) -> Linear:
    plain, by_transects = [replace(stratum, on_ice=None) for stratum in strata], replace(methods, method="transect")
    return fit_production(plain, lay_out_strata(plain, by_transects), None, by_transects).total


def _effect(doubt: Doubt, given: Callable[[], Linear], changed: Callable[[], Linear], quantity: str) -> str | None:
    """End a doubt's text with its effect, or give None if it does not carry the result."""
    stop = "" if doubt.text.endswith("?") else "."
    try:
        now, then = (given().value, changed()) if doubt.instead else (0.0, Linear(0.0))
    except (SurveyError, FitError):
        return stop
    if not doubt.always and abs(now - then.value) <= min(CARRIES * then.value, then.se / 2 or np.inf):
        return None
    if not now:
        return stop
    return (
        f"{stop} {doubt.remedy}, {quantity} would be {then.value:,.0f} and not {now:,.0f} "
        f"({then.value / now - 1:+.0%})."
    )


def _effect_of_place(doubt: Doubt, strata: Sequence[Stratum], index: int, methods: Methods) -> str:
    def swapped() -> Linear:
        return _pups_on_ice(
            [replace(strata[index], counts=_with(strata[index].counts, doubt.rows, doubt.instead))], methods
        )

    return _effect(doubt, partial(_pups_on_ice, [strata[index]], methods), swapped, "the pups on the ice") or "."
