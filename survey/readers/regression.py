"""The regression of the agreed counts on each reader's own."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import SurveyError
from ..findings import Finding, limit, warning
from ..values.arrays import Floats, Labels, Mask, groups, listing
from ..values.counts import Readings
from ..values.design import Methods
from ..values.estimate import Estimate, normal, student_t
from .classes import FEWEST_CHECKED as FEWEST_CHECKED
from .classes import ClassFit, MachineSample, expected_pups, photo_variance
from .machine_findings import machine_findings, uncorrected, unused_settings
from .machines import by_machine, is_machine, machines_in, people_counts

POOLED = "all readers"
UNNAMED = "(unnamed)"  # errors are shared by name, so this reader's line must not go by the pooled one's
BELIEVABLE_SLOPES = (0.8, 1.25)
LEVEL = 0.05
RESAMPLES = 1000
EMPTY_PHOTO_PUPS = 0.5  # with variance in proportion to count, an empty photo is not beyond doubt


@dataclass(frozen=True, kw_only=True)
class ReaderFit:
    """The line agreed = intercept + slope × own count (Øigård et al. 2014, eq. 1).

    `intercept` is None where it was dropped, and `intercept_p` is its p-value either way. A photo's residual
    variance is `sigma2` + `sigma2_per_pup` × count. `own` and `agreed` are the points fitted.

    A machine has no line. Its `classes` correct it, and `slope` is the factor that they come to over all its photos.
    """

    reader: str
    slope: Estimate
    intercept: Estimate | None
    intercept_p: float | None
    covariance: float
    sigma2: float
    sigma2_per_pup: float = 0.0
    own: tuple[float, ...]
    agreed: tuple[float, ...]
    classes: tuple[ClassFit, ...] = ()

    def corrected(self, count: Floats) -> Floats:
        """Give a + b n (eq. 1), or what a machine's classes give."""
        if self.classes:
            return expected_pups(self.classes, count)
        return (self.intercept.estimate if self.intercept else 0.0) + self.slope.estimate * count

    def residual_variance(self, count: Floats) -> Floats:
        """Give σ² of eq. 2 for each photo."""
        if self.classes:
            return photo_variance(self.classes, count)
        return self.sigma2 + self.sigma2_per_pup * count

    @property
    def line_covariance(self) -> Floats:
        """The matrix of var(a), cov(a, b) and var(b)."""
        intercept_variance = self.intercept.se**2 if self.intercept else 0.0
        return np.array([[intercept_variance, self.covariance], [self.covariance, self.slope.se**2]])


class _Line(NamedTuple):
    """A fitted line's terms, the slope last; their covariance; and the weighted sum of squared residuals."""

    terms: Floats
    covariance: Floats
    squares: float
    df: int


def _least_squares(own: Floats, agreed: Floats, weights: Floats, has_intercept: bool) -> _Line:
    """Fit a weighted line through the weighted means, or else through the origin."""
    total = weights.sum()
    mean_own, mean_agreed = (weights @ own / total, weights @ agreed / total) if has_intercept else (0.0, 0.0)
    x, y = own - mean_own, agreed - mean_agreed
    spread = weights @ x**2
    slope = weights @ (x * y) / spread
    squares, df = float(weights @ (y - slope * x) ** 2), len(own) - 1 - has_intercept
    if not has_intercept:
        return _Line(np.array([slope]), np.array([[squares / df / spread]]), squares, df)
    unscaled = np.array([[spread / total + mean_own**2, -mean_own], [-mean_own, 1]]) / spread
    return _Line(np.array([mean_agreed - slope * mean_own, slope]), squares / df * unscaled, squares, df)


def _intercept_p(line: _Line) -> float:
    from scipy.special import stdtr

    if line.squares < 1e-12:  # with no scatter the t ratio is 0/0, and the intercept speaks for itself
        return float(abs(line.terms[0]) < 1e-6)
    return float(2 * stdtr(line.df, -abs(line.terms[0]) / np.sqrt(line.covariance[0, 0])))


def fit_line(reader: str, own: Floats, agreed: Floats, methods: Methods) -> ReaderFit:
    """Fit one regression, with or without its intercept."""
    by_count = methods.reader_variance == "count"
    weights = 1 / (own + EMPTY_PHOTO_PUPS) if by_count else np.ones(len(own))
    keep, p_value = False, None
    if np.ptp(own) > 0:
        line = _least_squares(own, agreed, weights, has_intercept=True)
        p_value = _intercept_p(line)
        keep = _keeps_intercept(methods.intercept, p_value, line.terms[0], agreed[own == 0])
    line = _least_squares(own, agreed, weights, has_intercept=keep)
    covariance = line.covariance
    if methods.reader_variance == "bootstrap":
        covariance = _bootstrap(np.column_stack([np.ones(len(own)), own] if keep else [own]), agreed, methods.seed)
    t, scale = student_t(line.df), line.squares / line.df
    return ReaderFit(
        reader=reader,
        slope=normal(line.terms[-1], np.sqrt(covariance[-1, -1]), t),
        intercept=normal(line.terms[0], np.sqrt(covariance[0, 0]), t) if keep else None,
        intercept_p=p_value,
        covariance=float(covariance[0, 1]) if keep else 0.0,
        sigma2=scale * (EMPTY_PHOTO_PUPS if by_count else 1),
        sigma2_per_pup=scale if by_count else 0.0,
        own=tuple(own.tolist()),
        agreed=tuple(agreed.tolist()),
    )


def _keeps_intercept(setting: str, p_value: float, intercept: float, on_empty: Floats) -> bool:
    """An intercept is added to every empty photo, so only checks that found pups on such photos can vouch for it."""
    is_vouched = bool(intercept > 0 and on_empty.any())
    return setting == "keep" or (p_value < LEVEL and (setting == "significant" or (setting == "auto" and is_vouched)))


def _bootstrap(design: Floats, agreed: Floats, seed: int) -> Floats:
    """Give the covariance of the line over resamples of the checked photos."""
    rng, size = np.random.default_rng(seed), len(agreed)
    lines = []
    for _ in range(RESAMPLES):
        rows = rng.integers(size, size=size)
        line, _, rank, _ = np.linalg.lstsq(design[rows], agreed[rows])
        if rank == design.shape[1]:
            lines.append(line)
    return np.atleast_2d(np.cov(np.transpose(lines)))


def best_counts(readings: Readings, reference: str | None) -> Floats:
    """Give each photo's agreed count, or else the reference reader's check of it; of a detector, any person's."""
    best = readings.agreed if reference is None else _by_reference(readings, reference)
    machine = by_machine(readings.reader)
    return np.where(machine, people_counts(readings), best) if machine.any() else best


def _by_reference(readings: Readings, reference: str) -> Floats:
    if reference not in {*readings.reader, *readings.checker}:
        raise SurveyError(
            f"The reference reader '{reference}' is not among the readers ({listing(sorted(set(readings.reader)))}). "
            "Someone who only checks photos must be named in a check_reader column."
        )
    if is_machine(reference):
        raise SurveyError(f"The reference reader '{reference}' is a machine, whose counts cannot stand as the truth.")
    by_reference = (readings.reader != reference) & ((readings.checker == reference) | (readings.checker == ""))
    return np.where(np.isnan(readings.agreed) & by_reference, readings.check, readings.agreed)


def fit_readers(
    readings: Readings, methods: Methods, weights: Floats | None = None, strata: Labels | None = None
) -> tuple[dict[str, ReaderFit], list[Finding]]:
    """Give the correction that applies to each reader, and findings. No machine lends or borrows a check.

    A machine's correction takes in each photo's weight in the estimate, and its findings each photo's stratum.
    """
    machines = machines_in(readings)
    if methods.readers == "none":
        return {}, [uncorrected(name, "the setting readers is 'none'") for name in machines]
    own, best = readings.count, best_counts(readings, methods.reference_reader)
    by_people = readings.was_read & ~by_machine(readings.reader)
    if not machines:
        return _fit_people(readings, best, by_people, methods)
    fits, findings = _fit_people(readings, best, by_people, methods) if by_people.any() else ({}, [])
    findings += unused_settings(methods, has_people=bool(by_people.any()))
    for name in machines:
        rows = np.flatnonzero((readings.reader == name) & readings.was_read)
        weight = np.ones(len(rows)) if weights is None else weights[rows]
        # Photos that another flight sets aside have no weight, and a class may have no other checks.
        sample = MachineSample(own=own[rows], best=best[rows], weight=np.maximum(weight, 1e-6 * weight.max() or 1.0))
        findings += machine_findings(name, sample, readings, rows, strata)
        if sample.classes:
            fits[name] = _machine_fit(name, sample)
    return fits, findings


def _machine_fit(name: str, sample: MachineSample) -> ReaderFit:
    return ReaderFit(
        reader=name,
        slope=sample.overall_factor,
        intercept=None,
        intercept_p=None,
        covariance=0.0,
        sigma2=0.0,
        own=tuple(sample.own[sample.checked].tolist()),
        agreed=tuple(sample.best[sample.checked].tolist()),
        classes=sample.classes,
    )


def _fit_people(
    readings: Readings, agreed: Floats, by_people: Mask, methods: Methods
) -> tuple[dict[str, ReaderFit], list[Finding]]:
    own, checked = readings.count, by_people & ~np.isnan(agreed)
    whose = " of people's counts" * bool((readings.was_read & ~by_people).any())
    if checked.sum() < FEWEST_CHECKED or not own[checked].any():
        return {}, [
            limit(
                "no-reader-correction",
                f"No reader correction{whose}: {checked.sum()} photos have an agreed count, and at least "
                f"{FEWEST_CHECKED}, with pups, are needed. Reader error is in neither the estimate nor its SE.",
            )
        ]
    fits, borrowers = {}, []
    for reader, rows in groups(readings.reader).items():
        sample = rows[checked[rows]]
        enough = len(sample) >= FEWEST_CHECKED and own[sample].any()
        if reader == methods.reference_reader and not enough:
            continue
        if methods.readers == "each" and enough:
            fits[reader] = fit_line(
                reader or (UNNAMED if any(readings.reader) else POOLED), own[sample], agreed[sample], methods
            )
        elif by_people[rows].any():
            borrowers.append(reader)
    findings = []
    if (np.isnan(readings.agreed) & checked).any():
        findings.append(
            limit(
                "reference-reader",
                f"Where there is no agreed count, the counts of {methods.reference_reader} stand as the truth, and a "
                "check with no name is taken to be theirs. Pups that they miss are missing from the estimate too.",
                f"reader {methods.reference_reader}",
            )
        )
    if borrowers:
        fits |= dict.fromkeys(borrowers, fit_line(POOLED, own[checked], agreed[checked], methods))
        if methods.readers == "each":
            findings.append(
                warning(
                    "reader-unchecked",
                    f"Reader {listing(name or UNNAMED for name in borrowers)} has fewer than {FEWEST_CHECKED} "
                    "checked photos with pups, and is corrected by the regression of all readers together.",
                    f"reader {listing(borrowers)}",
                )
            )
    for fit in distinct(fits):
        if fit.intercept:
            findings.append(
                warning(
                    "reader-intercept",
                    f"The regression for {fit.reader} has an intercept of {fit.intercept.estimate:+.3f} pups, which "
                    "is added to every photo, the empty ones too. That is right only if the checked empty photos were "
                    "chosen at random.",
                    f"reader {fit.reader}",
                )
            )
        elif methods.intercept == "auto" and fit.intercept_p is not None and fit.intercept_p < LEVEL:
            reason = "the checks of empty photos do not bear it out" if 0 in fit.own else "no empty photo was checked"
            findings.append(
                warning(
                    "intercept-dropped",
                    f"The regression for {fit.reader} has a significant intercept, which is dropped since {reason}.",
                    f"reader {fit.reader}",
                )
            )
        elif methods.intercept == "keep":
            findings.append(
                warning(
                    "setting-unused",
                    f"No intercept can be fitted for {fit.reader}: every checked photo has the same count.",
                    "intercept",
                )
            )
    return fits, findings


def distinct(fits: dict[str, ReaderFit]) -> tuple[ReaderFit, ...]:
    """List each regression once, though several readers may share it."""
    return tuple({fit.reader: fit for fit in fits.values()}.values())
