"""From a season's staging to the birth correction of each stratum."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ..errors import FitError, SurveyError
from ..findings import Finding, limit, warning
from ..values.arrays import listing
from ..values.design import Methods, Stratum
from ..values.estimate import Linear, weighted_sum
from ..values.stages import Staging
from .patch import PatchBirths, curve_findings, fit_curves, fit_patch

LEAST_ON_ICE = 0.05
FEW_ON_ICE = 0.6
PATCHES_DIFFER = 0.05


@dataclass(frozen=True)
class Mixture:
    """The day of a stratum's photos, and each staged patch's share of its pups. None is all patches together."""

    day: float
    shares: Mapping[str | None, float]
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Season:
    """Q for each stratum. `patches` has each patch's curves, with the day of the first stratum that uses them."""

    on_ice: tuple[Linear, ...]
    patches: tuple[tuple[PatchBirths, float], ...]
    findings: tuple[Finding, ...]


def fit_season(strata: Sequence[Stratum], staging: Staging | None, methods: Methods) -> Season:
    """Give each stratum its share on the ice: as given, or else from the staging, or else 1."""
    mixtures = {s.name: _mixture(s, staging, methods) for s in strata if staging and not s.on_ice}
    first_days: dict[str | None, float] = {}
    for mixture in mixtures.values():
        for patch in mixture.shares:
            first_days.setdefault(patch, mixture.day)
    births = {patch: fit_patch(staging, patch, methods) for patch in first_days} if staging else {}
    corrections = [
        _from_curves(s, mixtures[s.name], births, methods) if s.name in mixtures else _without_curves(s) for s in strata
    ]
    for stratum, (on_ice, _) in zip(strata, corrections, strict=True):
        if not on_ice.se < on_ice.value:
            raise FitError(
                f"The share on the ice for '{stratum.name}' is {on_ice.value:.2f} with an SE of {on_ice.se:.2f}, which "
                "is no usable estimate. It needs more staging days, nearer to the photos."
            )
    return Season(
        on_ice=tuple(on_ice for on_ice, _ in corrections),
        patches=tuple((births[patch], day) for patch, day in first_days.items()),
        findings=tuple(dict.fromkeys(found for _, findings in corrections for found in findings)),
    )


def _mixture(stratum: Stratum, staging: Staging, methods: Methods) -> Mixture:
    if stratum.day is None:
        raise SurveyError("The date of the photos is needed to correct for births.")
    if methods.patches == "pooled":
        return Mixture(stratum.day, {None: 1.0})
    patches, sizes = staging.patches, methods.patch_shares
    if "" in patches:
        raise SurveyError("To fit patches apart, every row of the staging needs a patch.")
    if stratum.patch in patches:
        return Mixture(stratum.day, {stratum.patch: 1.0})
    if sizes:
        if set(sizes) != set(patches) or min(sizes.values()) < 0 or abs(sum(sizes.values()) - 1) > 0.01:
            raise SurveyError(f"The patch shares must name {listing(patches)} and add up to 1.")
        return Mixture(stratum.day, _as_shares(sizes))
    if stratum.patch:
        raise SurveyError(f"Patch '{stratum.patch}' was not staged; the staging has {listing(patches)}.")
    staged = {patch: float(staging.table(patch)[1].sum()) for patch in patches}
    guessed = warning(
        "patch-shares",
        "The photos are not divided by patch and no patch shares are given, so each patch's share on the "
        "ice is weighted by its staged pups, which need not follow its size.",
        "staging",
    )
    return Mixture(stratum.day, _as_shares(staged), (guessed,))


def _as_shares(sizes: Mapping[str, float]) -> dict[str | None, float]:
    return {patch: size / sum(sizes.values()) for patch, size in sizes.items()}


def _without_curves(stratum: Stratum) -> tuple[Linear, list[Finding]]:
    if stratum.on_ice:
        value, se = stratum.on_ice
        # One figure given for several strata is one error that they share.
        return Linear.independent(value, se**2, "births", f"given as {value}, {se}"), []
    uncorrected = limit(
        "no-birth-correction",
        "No birth correction: with neither staging nor a share on the ice, the estimate is of the pups "
        "on the ice on the day, which is less than the season's production.",
    )
    return Linear(1.0), [uncorrected]


def _from_curves(
    stratum: Stratum, mixture: Mixture, births: Mapping[str | None, PatchBirths], methods: Methods
) -> tuple[Linear, list[Finding]]:
    on_ice = weighted_sum([births[patch].used.on_ice(mixture.day) for patch in mixture.shares], mixture.shares.values())
    if on_ice.value < LEAST_ON_ICE:
        raise FitError(
            f"By the birth curve only {on_ice.value:.1%} of the pups were on the ice for '{stratum.name}', too few "
            "to correct from. Check the dates of the photos and of the staging."
        )
    for patch in mixture.shares if methods.births == "normal" else ():
        if (normal := births[patch].normal) and normal.hangs_on_spread(mixture.day):
            raise FitError(
                f"The stage counts of {births[patch].name} do not fix the spread of births, and the share on the ice "
                f"for '{stratum.name}' depends on it. Borrow the spread with births_from or birth_sd, or use births = "
                "averaged."
            )
    findings = [*mixture.findings, *(f for patch in mixture.shares for f in curve_findings(births[patch], methods))]
    if None in mixture.shares:
        findings += _patches_that_differ(births[None], mixture.day, methods)
    if on_ice.value < FEW_ON_ICE:
        findings.append(
            warning(
                "few-on-ice",
                f"Only {on_ice.value:.0%} of the pups were on the ice for '{stratum.name}', so the estimate leans "
                "heavily on the birth curve and the stage lengths.",
                f"stratum {stratum.name}",
            )
        )
    return on_ice, findings


def _patches_that_differ(pooled: PatchBirths, day: float, methods: Methods) -> Iterator[Finding]:
    """One curve through patches that were born days apart is wider than either, and gives too low a share."""
    staging, shares = pooled.staging, {}
    for patch in staging.patches if len(staging.patches) > 1 else ():
        with suppress(FitError, SurveyError):
            own = fit_curves(patch, staging.stages, staging.tally(patch), replace(methods, births="normal"))[0]
            shares[patch] = own.on_ice(day).value
    used = pooled.used.on_ice(day).value
    if any(abs(share / used - 1) > PATCHES_DIFFER for share in shares.values()):
        each = listing(f"{share:.2f} for patch '{patch}'" for patch, share in shares.items())
        yield warning(
            "patches-differ",
            f"The staged patches are pooled, which gives a share on the ice of {used:.2f}. Fitted alone it is {each}. "
            "If they were born at different times, set patches to 'apart'.",
            "staging",
        )
