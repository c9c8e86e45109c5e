"""Findings about corrections that were given outright."""

from collections.abc import Iterator, Sequence

from ..findings import Finding, warning
from ..readers.machine_findings import given_correction
from ..readers.machines import machines_of
from ..readers.regression import BELIEVABLE_SLOPES, best_counts
from ..values.arrays import listing
from ..values.counts import Photos
from ..values.design import Methods, Stratum


def correction_findings(strata: Sequence[Stratum], methods: Methods) -> Iterator[Finding]:
    """Question a slope or a factor that may be upside down, and name what a setting displaces."""
    yield from (found for stratum in strata for found in given_correction(stratum))
    for slope, _ in dict.fromkeys(s.reader_slope for s in strata if s.reader_slope and not machines_of(s.counts)):
        if not BELIEVABLE_SLOPES[0] <= slope <= BELIEVABLE_SLOPES[1]:
            text = f"The reader slope of {slope:g} multiplies every count, where trained readers are near 1."
            yield warning("reader-slope", text, "reader_slope")
    if checked := [
        stratum.name
        for stratum in strata
        if stratum.reader_slope
        and isinstance(stratum.counts, Photos)
        and (best_counts(stratum.counts.readings, None) >= 0).any()
    ]:
        text = f"The given reader slope corrects '{listing(checked)}', in place of regressions on its checked photos."
        yield warning("checks-overruled", text, "reader_slope")
    for name, (value, _) in dict.fromkeys(pair for stratum in strata for pair in stratum.factors.items()):
        if not 1 <= value <= 2:
            text = (
                f"The correction '{name}' changes the estimate by {value - 1:+.0%}. Most raise it a little: divide by "
                "a share that was seen or survived, and multiply by a factor."
            )
            yield warning("factor-doubtful", text, name)
    if methods.method == "gam" and any(stratum.area for stratum in strata):
        text = "A stratum's area has no effect on a density surface, which is summed over a region or the strips."
        yield warning("setting-unused", text, "stratum_area")
