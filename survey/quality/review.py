"""The whole review of a survey's readings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import SurveyError
from ..estimator import fit_production, lay_out_strata
from ..findings import Finding, WithFindings, limit, warning
from ..geometry.layout import Layout
from ..readers.correction import pups_on_photos
from ..readers.machines import by_machine, is_machine, machines_in
from ..readers.regression import LEVEL, ReaderFit, best_counts, distinct, fit_readers
from ..values.arrays import Floats, Indices, groups
from ..values.counts import Photos, Readings, pooled_readings
from ..values.design import Methods, Stratum
from ..values.estimate import Estimate
from . import accuracy
from .accuracy import Agreement, Drift, ErrorGrowth, Influence, Rereading
from .copies import copied_counts
from .sample import CheckSample, check_sample, plan_rereads

CORRECTIONS: dict[str, dict[str, Any]] = {
    "none": {"readers": "none"},
    "constant": {"reader_variance": "constant"},
    "count": {"reader_variance": "count"},
    "bootstrap": {"reader_variance": "bootstrap"},
}
MACHINE_CORRECTIONS: dict[str, dict[str, Any]] = {"none": {"readers": "none"}, "classes": {}}


@dataclass(frozen=True)
class Compared:
    """A photo that was counted more than once. `place` is its number in its reader's order."""

    photo: str
    place: int
    first: float | None
    second: float | None
    check: float | None
    agreed: float | None


@dataclass(frozen=True, kw_only=True)
class ReaderRecord:
    """One reader. `bias` is their total over the agreed total, less one: negative if pups are missed.

    A machine's bias is over all its photos, and it has none of the tests that are meant for people.
    """

    reader: str
    photos: int
    checked: int
    bias: Estimate | None
    with_self: Agreement | None
    with_other: Agreement | None
    drift: tuple[Drift, ...]
    rereading: Rereading | None
    influential: tuple[Influence, ...]
    compared: tuple[Compared, ...]
    error_growth: ErrorGrowth | None = None


@dataclass(frozen=True)
class Correction:
    """The estimate under one reader correction, its SE from reading, and its SE with sampling too."""

    method: str
    estimate: float
    reading_se: float
    se: float | None


@dataclass(frozen=True, kw_only=True)
class ReaderQuality(WithFindings):
    """A review of the readings. `quantity` is what the corrections estimate; `plan` lists (photo, reader).

    `regressions` are the corrections that a survey would use, as in its `readers`.
    """

    species: str = ""
    readers: tuple[ReaderRecord, ...]
    readers_differ_p: float | None
    quantity: str
    corrections: tuple[Correction, ...]
    sample: CheckSample
    plan: tuple[tuple[str, str], ...]
    regressions: tuple[ReaderFit, ...] = ()


def review_readings(
    counts: Readings | Sequence[Stratum], methods: Methods | None = None, plan: int = 0
) -> ReaderQuality:
    """Review each reader, and plan further checks.

    Parameters
    ----------
    counts
        Readings, or strata of photos. Given strata, the review shows the effect on the pups on the ice.
    methods
        The choices of the analysis, with the reference reader and the seed.
    plan
        The number of photos to choose for further checks.

    Returns
    -------
    ReaderQuality
        Each reader's regression, bias and drift, the estimate under each correction, and the photos to check.

    Raises
    ------
    SurveyError
        If no photo has a count, or the strata's design cannot give an estimate.

    Examples
    --------
    A made-up reader finds 90 of 100 agreed pups:

    >>> from whitecoat.survey import Readings, review_readings
    >>> first, agreed = [5, 8, 14, 17, 19, 27], [5, 10, 15, 20, 20, 30]
    >>> readings = Readings(photo=list("abcdef"), reader=["A"] * 6, first=first, agreed=agreed)
    >>> round(review_readings(readings).readers[0].bias.estimate, 3)
    -0.1
    """
    methods = replace(methods or Methods(), method="transect")
    strata = (
        []
        if isinstance(counts, Readings)
        else [replace(s, on_ice=None) for s in counts if isinstance(s.counts, Photos)]
    )
    parts = (
        [counts]
        if isinstance(counts, Readings)
        else [s.counts.readings for s in strata if isinstance(s.counts, Photos)]
    )
    if not any(part.was_read.any() for part in parts):
        raise SurveyError("A review of the readers needs a photo table with counts.")
    readings, rng = pooled_readings(parts), np.random.default_rng(methods.seed)
    layouts = lay_out_strata(strata, methods) if strata else []
    weight = np.concatenate([layout.photo_weights for layout in layouts]) if strata else np.ones(len(readings.photo))
    best = best_counts(readings, methods.reference_reader)
    checked = np.isfinite(readings.count + best)
    fits, fit_findings = _fits(readings, strata, layouts, methods)
    machine = by_machine(readings.reader)
    has_people = bool((readings.was_read & ~machine).any())
    # A machine's bias is known only from its correction, even where the survey is to go without one.
    wanted = methods.readers == "none" and machine.any()
    known = _fits(readings, strata, layouts, replace(methods, readers="each"))[0] if wanted else fits
    records = tuple(
        _record(reader, rows, readings, best, known.get(reader), rng)
        for reader, rows in groups(readings.reader).items()
    )
    testable = checked & ~machine & np.isin(readings.reader, [record.reader for record in records if record.bias])
    planned = plan_rereads(readings, checked, weight, plan, methods.seed)
    quality = ReaderQuality(
        readers=records,
        readers_differ_p=accuracy.readers_differ(
            readings.count[testable], best[testable], readings.reader[testable], rng
        ),
        quantity="pups on the ice" if strata else "pups on the photos",
        corrections=tuple(
            _correction(name, readings, strata, layouts, replace(methods, **change))
            for name, change in (CORRECTIONS if has_people else MACHINE_CORRECTIONS).items()
        ),
        sample=check_sample(readings, best, weight, planned),
        plan=tuple(zip(readings.photo[planned], readings.reader[planned], strict=True)),
        regressions=distinct(fits),
    )
    of_people = (*_findings(quality, methods), *copied_counts(readings)) if has_people else ()
    return replace(quality, findings=(*fit_findings, *of_people))


def _fits(
    readings: Readings, strata: Sequence[Stratum], layouts: Sequence[Layout], methods: Methods
) -> tuple[dict[str, ReaderFit], Sequence[Finding]]:
    """Fit the readers as the survey does, which weights a machine's photos by the ice that they stand for."""
    if not (strata and machines_in(readings)):
        return fit_readers(readings, methods)
    fit = fit_production([replace(stratum, reader_slope=None) for stratum in strata], layouts, None, methods)
    return fit.readers, fit.reader_findings


def _record(
    reader: str, rows: Indices, readings: Readings, best: Floats, fit: ReaderFit | None, rng: np.random.Generator
) -> ReaderRecord:
    rows = rows[np.argsort(readings.order[rows], kind="stable")]
    rows = rows[readings.was_read[rows]]
    photo, own, first, second, check, best = (
        values[rows]
        for values in (readings.photo, readings.count, readings.first, readings.second, readings.check, best)
    )
    checked, counts = np.isfinite(best), np.column_stack([first, second, check, best])
    record = ReaderRecord(
        reader=reader,
        photos=len(rows),
        checked=int(checked.sum()),
        bias=None,
        with_self=accuracy.agreement(first, second),
        with_other=accuracy.agreement(own, check),
        drift=(),
        rereading=None,
        influential=(),
        compared=tuple(
            Compared(photo[row], int(row) + 1, *(None if np.isnan(value) else value for value in counts[row].tolist()))
            for row in np.flatnonzero(np.isfinite(counts).sum(axis=1) > 1)
        ),
    )
    if is_machine(reader):
        return replace(record, bias=accuracy.machine_bias(fit.slope) if fit else None)
    drifts = (accuracy.drift(first, best, "agreed counts", rng), accuracy.drift(first, second, "second readings", rng))
    return replace(
        record,
        bias=accuracy.bias(own[checked], best[checked]),
        drift=tuple(filter(None, drifts)),
        rereading=accuracy.rereading(photo, first, second),
        influential=accuracy.influential(photo[checked], own[checked], best[checked]),
        error_growth=accuracy.error_growth(own[checked], best[checked]),
    )


def _correction(
    name: str, readings: Readings, strata: Sequence[Stratum], layouts: Sequence[Layout], methods: Methods
) -> Correction:
    if strata:
        total = fit_production(strata, layouts, None, methods).total
        return Correction(name, total.value, total.variance("reader") ** 0.5, total.se)
    pups = pups_on_photos(readings, methods)
    return Correction(name, pups.value, pups.se, None)


def _findings(quality: ReaderQuality, methods: Methods) -> Iterator[Finding]:
    for record in (record for record in quality.readers if not is_machine(record.reader)):
        who, where = f"Reader {record.reader}".strip(), f"reader {record.reader}".strip()
        if record.bias and not record.bias.lower <= 0 <= record.bias.upper:
            yield limit(
                "reader-bias",
                f"{who} counts {abs(record.bias.estimate):.1%} {'fewer' if record.bias.estimate < 0 else 'more'} "
                "pups than the agreed counts; the correction allows for that.",
                where,
            )
        for drift in (drift for drift in record.drift if drift.p_value < 0.05):
            yield warning(
                "reader-drift",
                f"{who} drifts by {drift.change:+.1%} against the {drift.against} along the reading order (p = "
                f"{drift.p_value:.3f}), which one slope does not correct.",
                where,
            )
        growth = record.error_growth
        is_allowed_for = methods.reader_variance != "constant" or methods.readers == "none"
        if growth and growth.p_value < LEVEL and growth.variance_per_pup > 0 and not is_allowed_for:
            yield limit(
                "error-grows",
                f"{who}'s error grows with the count (p = {growth.p_value:.2g}), and the published regression takes it "
                "as the same on every photo. Its SE may be too small: reader_variance = count allows for that.",
                where,
            )
        if (again := record.rereading) and again.is_too_short:
            yield limit(
                "rereading-short",
                f"{who} read {again.pups:,.0f} pups again, which is too few to tell whether they have settled: a "
                f"difference of 1% shows only in {accuracy.BLOCK_PUPS} or more.",
                where,
            )
        if again and not again.settled and again.replace_photos:
            yield warning(
                "rereading-unsettled",
                f"{who}'s first and second readings are not yet within 1% of each other: the re-reading should go on.",
                where,
            )
    if quality.readers_differ_p is not None and quality.readers_differ_p < 0.05:
        yield limit(
            "readers-differ", f"The readers differ in bias (p = {quality.readers_differ_p:.3f}): do not pool them."
        )
    sample = quality.sample
    of_people = " by a person" * any(is_machine(record.reader) for record in quality.readers)
    if sample.empty_share and not sample.empty_checked:
        one = next(row for row in sample.unseen_misses if row.rate == 0.01)
        yield limit(
            "empty-unchecked",
            f"No photo read as empty{of_people} was checked, though {sample.empty_share:.0%} of photos are empty. If "
            f"one in 100 of them hides a pup, the estimate is {one.change:.1%} too low.",
        )
    if sample.empty_with_pups:
        yield warning(
            "empty-hid-pups",
            f"{sample.empty_with_pups} of {sample.empty_checked} checked empty photos hid a pup. A slope alone "
            "cannot correct an empty photo: consider keeping the intercept.",
        )
    if sample.largest_checked is not None and sample.extrapolated > 0.05:
        yield limit(
            "beyond-checked",
            f"Checked counts stop at {sample.largest_checked:.0f} while the survey's reach "
            f"{sample.largest_count:.0f}: {sample.extrapolated:.0%} of the estimate lies beyond what was checked "
            "for its reader.",
        )
