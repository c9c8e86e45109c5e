"""Whether the staging spans the births and the photos."""

from collections.abc import Iterator

from ..findings import Finding, warning
from ..values.design import Methods
from ..values.stages import Staging


def staging_findings(staging: Staging, survey_days: list[float], methods: Methods) -> Iterator[Finding]:
    """Question staging that starts late, ends early, or lies far from the days of the photos."""
    for patch in staging.patches if methods.patches == "apart" else [None]:
        days, _ = staging.table(patch)
        where = f" of patch {patch}" if patch else ""
        youngest = staging.youngest_share(patch)
        stage = staging.stages.names[0]
        if youngest[0] < 0.5:
            yield warning(
                "staging-span",
                f"The staging{where} does not bracket the births: on its first day only {youngest[0]:.0%} "
                f"of pups were still {stage}.",
                f"staging{where}",
            )
        if youngest[-1] > 0.25:
            yield warning(
                "staging-span",
                f"The staging{where} does not bracket the births: on its last day {youngest[-1]:.0%} "
                f"of pups were still {stage}.",
                f"staging{where}",
            )
        beyond = max((max(days[0] - day, day - days[-1]) for day in survey_days), default=0)
        if beyond > 0.75:
            yield warning(
                "staging-span",
                f"The photos were taken {beyond:.0f} days outside the staging days{where}, so the share on the "
                "ice rests on extrapolation.",
                f"staging{where}",
            )
