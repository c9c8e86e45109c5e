"""Stage counts that no birth curve could have given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from ..births.normal import fit_normal
from ..births.patch import POOR_FIT
from ..errors import FitError, SurveyError
from ..values.design import Methods
from ..values.stages import StageCount, Staging
from .doubt import CARRIES, Suspect

MOST_ROWS = 40


def suspect_staging(staging: Staging, day: float, methods: Methods) -> Iterator[Suspect]:
    """Find the one change that makes the birth curve fit far better, and gives another share on the ice."""

    def fitted(rows: Sequence[StageCount]) -> tuple[float, float, float] | None:
        try:
            curve = fit_normal("", staging.stages, replace(staging, days=tuple(rows)).tally(), methods.borrowed_spread)
        except (SurveyError, FitError):
            return None
        if curve.hangs_on_spread(day):
            return None
        return curve.dispersion, curve.on_ice(day).value, min(curve.on_ice(day + shift).value for shift in (-1.5, 1.5))

    rows = [row for row in staging.days if any(row.counts)]
    if not 3 <= len({row.day for row in rows}) <= len(rows) <= MOST_ROWS or methods.patches == "apart":
        return
    if (whole := fitted(rows)) and (whole[0] < POOR_FIT or whole[2] > 1 - CARRIES / 2):
        return  # it fits, or nearly all pups are on the ice for days on either side
    others = [(fit, suspect) for changed, suspect in _changes(staging, rows) if (fit := fitted(changed))]
    if not others:
        return
    (misfit, on_ice, _), suspect = min(others, key=lambda other: other[0][0])
    if not whole:
        yield replace(suspect, text=f"{suspect.text}, the curve can be fitted.")
    elif misfit < whole[0] / 2 and abs(whole[1] - on_ice) > CARRIES * on_ice:
        effect = f"the share on the ice would be {on_ice:.2f} and not {whole[1]:.2f}"
        change = whole[1] / max(on_ice, 1e-9) - 1
        yield replace(suspect, text=f"{suspect.text}, {effect}, which changes the estimate by {change:+.0%}.")


def _changes(staging: Staging, rows: list[StageCount]) -> Iterator[tuple[list[StageCount], Suspect]]:
    names = staging.stages.names
    for a, b in combinations(range(len(names)), 2):
        order = [{a: b, b: a}.get(stage, stage) for stage in range(len(names))]
        swapped = [
            replace(
                row,
                counts=tuple(row.counts[stage] for stage in order),
                merged=tuple(tuple(order[stage] for stage in group) for group in row.merged),
            )
            for row in rows
        ]
        text = f"the pups do not pass through the stages in order. With {names[a]} and {names[b]} swapped"
        yield swapped, Suspect("staging-outlier", f"{names[a]}|{names[a].partition(' + ')[0]}", text, in_staging=True)
    for row in rows if len({row.day for row in rows}) > 3 else ():
        text = "the stage counts of this date are far from what the other days lead one to expect. Without it"
        suspect = Suspect("staging-outlier", "date", text, staging_day=(row.day, row.patch), in_staging=True)
        yield [other for other in rows if other is not row], suspect
