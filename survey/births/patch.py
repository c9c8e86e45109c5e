"""The birth curve of one patch, by the method that was asked for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..findings import Finding, limit, warning
from ..values.design import Methods
from ..values.stages import Staging
from .curve import BirthCurve
from .normal import NormalBirths, fit_normal
from .smooth import SmoothBirths, fit_smooth


@dataclass(frozen=True)
class PatchBirths:
    """The curves fitted to the staging of `patch`, which is None for all patches together."""

    patch: str | None
    staging: Staging
    normal: NormalBirths
    smooth: SmoothBirths | None

    @property
    def name(self) -> str:
        """What the results call the patch."""
        return self.normal.name

    @property
    def used(self) -> BirthCurve:
        """The curve that gives Q."""
        return self.smooth or self.normal

    @property
    def curves(self) -> tuple[BirthCurve, ...]:
        """The curve that is used, and beside a smooth one the normal curve that it started from."""
        return (self.smooth, self.normal) if self.smooth else (self.normal,)


def fit_patch(staging: Staging, patch: str | None, methods: Methods) -> PatchBirths:
    """Fit the birth curve to one patch's stage counts, or with None to those of all patches."""
    tally = staging.tally(patch)
    normal = fit_normal(patch or "all patches", staging.stages, tally, methods.borrowed_spread)
    return PatchBirths(patch, staging, normal, fit_smooth(normal, tally) if methods.births == "gam" else None)


def curve_findings(births: PatchBirths, methods: Methods) -> Iterator[Finding]:
    """Say what a patch's curve rests on, and where it is in doubt."""
    dispersion = births.normal.dispersion
    if methods.borrowed_spread:
        sd, se, _ = methods.borrowed_spread
        yield limit(
            "borrowed-spread",
            f"The spread of births ({sd:.2f} days, SE {se:.2f}) is borrowed, and only their timing is fitted. "
            "The SE carries that figure's own error, but not how the spread differs between years.",
            "staging",
        )
    elif dispersion > 3 and not births.smooth:
        yield limit(
            "births-misfit",
            f"The normal birth curve fits the staging of {births.name} badly (χ²/df = {dispersion:.0f}). The SE of "
            f"the share on the ice is widened {np.sqrt(dispersion):.1f} times for that; births = gam assumes no shape.",
            f"staging of {births.name}",
        )
    days = births.staging.tally(births.patch).days
    if (late := 1 - births.used.born(days[-1:])[0]) > 0.05:
        yield warning(
            "staging-span",
            f"{late:.0%} of the births in {births.name} are put after the last staging day: that part of the share "
            "on the ice is extrapolation.",
            f"staging of {births.name}",
        )
