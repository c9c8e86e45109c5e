"""Scaling one stratum's counts up to its pups, one correction at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from .density.surface import Surface
from .errors import SurveyError
from .geometry.drift import Motion, moved, row_times
from .geometry.joining import has_spacing
from .geometry.layout import Layout
from .readers.correction import corrected_counts, reading_error
from .readers.regression import ReaderFit
from .sampling.strips import Strips, pups_on_ice, strips_of
from .sampling.variance import sampling_variance
from .values.arrays import Floats
from .values.counts import Photos
from .values.design import Methods, Stratum
from .values.drift import KNOT
from .values.estimate import Linear

NUDGE = 0.01 * KNOT


@dataclass(frozen=True, kw_only=True)
class Scaled:
    """A stratum's pups, or a weighted part of them.

    `step` gives the pups on the ice after a correction, with their sampling error alone. `pups_on_ice` has the
    given factors and every other error too. `strips` hold the corrected counts, which `scale` turns into production.
    """

    step: Callable[[str], Linear]
    pups_on_ice: Linear
    production: Linear
    strips: Strips
    scale: float


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """A stratum with all that corrects it. `flown` is its layout over the ground, and `layout` that on the ice."""

    stratum: Stratum
    flown: Layout
    layout: Layout
    motion: Motion | None
    readers: dict[str, ReaderFit]
    surface: Surface | None
    on_ice: Linear
    methods: Methods

    @cached_property
    def corrected(self) -> Floats:
        """Each row's count after the reader correction (Øigård et al. 2014, eq. 1)."""
        if slope := self.stratum.reader_slope:
            return slope[0] * self.flown.count
        counts = self.stratum.counts
        return corrected_counts(counts.readings, self.readers) if isinstance(counts, Photos) else counts.count

    @cached_property
    def whole(self) -> Scaled:
        """The stratum by itself."""
        return self.scaled(np.ones(len(self.flown.count)))

    @property
    def variance(self) -> str:
        """The method of the sampling variance. Lines with no spacing are a random sample, as Jolly took them to be."""
        is_random = self.stratum.area and not has_spacing(self.stratum)
        return "random" if is_random and self.methods.variance in ("serial", "along-line") else self.methods.variance

    def scaled(self, weight: Floats, before_drift: Floats | None = None) -> Scaled:
        """Add the rows up, each with a weight. Rows may have had another before the drift was allowed for."""
        flown, before = self.flown, weight if before_drift is None else before_drift
        last = strips_of(self.layout, flown.union, self.corrected, weight)
        earlier = {
            "raw": (flown.area, flown.count),
            "reader": (flown.area, self.corrected),
            "overlap": (flown.union, self.corrected),
        }

        @cache
        def step(name: str) -> Linear:
            strips = strips_of(flown, *earlier[name], before) if name in earlier else last
            if self.surface:
                # The surface is fitted to whole, raw counts; each correction scales it as it scales the transects.
                total = Linear.independent(self.surface.total.estimate, self.surface.total.se**2, "sampling", own)
                return total * (pups_on_ice(strips) / flown.raw_pups.sum())
            return Linear.independent(pups_on_ice(strips), sampling_variance(strips, self.variance), "sampling", own)

        own, by_transects = self.stratum.name, pups_on_ice(last)  # eq. 3
        if by_transects < 0 and weight.min() == 1:
            raise SurveyError(
                "The reader regression's negative intercept takes the estimate below zero: drop the intercept."
            )
        errors = self._reading_error(weight) + self._drift_error(weight, by_transects)
        errors *= self.surface.total.estimate / flown.raw_pups.sum() if self.surface else 1.0
        pups, scale = step("drift") + errors, 1 / self.on_ice.value
        for factor, (value, se) in self.stratum.factors.items():
            # One figure given for several strata is one error that they share.
            pups /= Linear(1.0) / Linear.independent(value, se**2, "factors", f"{factor} given as {value}, {se}")
            scale *= value
        production = pups / self.on_ice  # eq. 6-7
        return Scaled(step=step, pups_on_ice=pups, production=production, strips=last, scale=scale)

    def _reading_error(self, weight: Floats) -> Linear:
        weights, counts = self.layout.photo_weights * weight, self.stratum.counts
        if slope := self.stratum.reader_slope:
            error = np.nansum(weights * self.flown.count) * slope[1]
            return Linear.independent(0.0, error**2, "reader", f"slope given as {slope}")
        if isinstance(counts, Photos):
            return reading_error(counts.readings, self.readers, weights, self.stratum.name)  # eq. 5
        return Linear(0.0)

    def _drift_error(self, weight: Floats, pups: float) -> Linear:
        """An error in the ice's velocity matters across the lines. The strata of a patch share it."""
        if not self.motion:
            return Linear(0.0)
        slope = (self.drifted_by(NUDGE, weight) - pups) / NUDGE * self.flown.normal
        return Linear(0.0, {("drift", self.stratum.patch): self.motion.se * np.array([slope.real, slope.imag])})

    def nudged(self, velocity: complex) -> Layout:
        """Give the layout on the ice, had that drifted with this much more velocity."""
        return (
            moved(self.layout, velocity * (self.motion.moment - row_times(self.stratum)))
            if self.motion
            else self.layout
        )

    def drifted_by(self, speed: float, weight: Floats) -> float:
        """Give the transects' pups on the ice, had it moved across the lines by this much more in a day."""
        times = row_times(self.stratum)
        layout = moved(self.layout, speed * self.flown.normal * (times.mean() - times))
        return float(np.nansum(layout.photo_weights * weight * self.corrected))
