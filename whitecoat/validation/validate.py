"""Setting our value of each printed figure beside it."""

from functools import partial
from pathlib import Path

from ..errors import InputError, refuse_unknown
from ..findings import warning
from ..inputs import catalog
from ..inputs.intake import Intake
from ..options import Scrutiny, listed
from ..records import CheckedFigure, Validation
from ..results import ValidateResults, finish
from .figures import GROUPS
from .slips import slip_study

SAME_VALUE = 1e-3  # the share by which a figure with no Monte Carlo error may differ between machines
SLIPS, SLIPS_NEED = "slips", ("greenland-sea", "west-ice-2012")


def fetched_folder(data: Path, name: str, folder: str) -> Path | None:
    """Find the folder that holds a fetched data set's files: `data` itself, or where `fetch` puts them."""
    return next((place for place in (data, data / name) if (place / folder).is_dir()), None)


def _near(ours: float | None, other: float | None, allowance: float) -> bool:
    return ours == other if ours is None or other is None else bool(abs(ours - other) <= allowance)


def _shown(value: float | None) -> str:
    return "no catch" if value is None else f"{value:,.6g}"


def compared(row: catalog.PrintedFigure, ours: float | None, counted: bool = True) -> CheckedFigure:
    """Judge one figure. A known difference that has moved is a new one, even if it has moved towards print."""
    notes, agrees = catalog.facts("validation/notes"), _near(ours, row.printed, row.margin)
    judged = partial(CheckedFigure, row.group, row.figure, row.printed, ours, row.margin, counted=counted)
    if row.reason and not _near(ours, row.written_for, row.within or SAME_VALUE * abs(row.written_for or 0)):
        return judged(False, f"NEW: the reason on record was written for {_shown(row.written_for)}.", "new")
    if agrees:
        return judged(True, "", "agrees")
    if not row.reason:
        return judged(False, "NEW: this was within its margin.", "new")
    if row.reason in notes["unexplained"]:
        return judged(False, notes["unexplained"][row.reason], "unexplained")
    return judged(False, notes["explained"][row.reason], "explained")


def validate(
    data: Path = Path(), slow: bool = False, only: tuple[str, ...] = (), scrutiny: Scrutiny | None = None
) -> ValidateResults:
    """Compute the printed figures again and run the slip study, as far as the data and the time allowed let us."""
    refuse_unknown(listed(only), [*GROUPS, SLIPS], "only: there is no group")
    if not data.is_dir():
        raise InputError(f"data: there is no folder {data}.")
    computed, skipped, slips = {}, {}, None
    for name in listed(only) or [*GROUPS, SLIPS]:
        needs, is_slow = (SLIPS_NEED, True) if name == SLIPS else (GROUPS[name].needs, GROUPS[name].slow)
        folder = fetched_folder(data, *needs) if needs else data
        lacks = [f"'whitecoat fetch {needs[0]}'"] if needs and not folder else []
        lacks += ["--slow"] * (is_slow and not (slow or only))
        if lacks or not folder:
            skipped[name] = f"Needs {' and '.join(lacks)}."
        elif name == SLIPS:
            slips = slip_study(folder)
        else:
            computed[name] = GROUPS[name].compute(folder)
    figures = [
        compared(row, ours[row.figure], counted=row.repeats not in computed)
        for name, ours in computed.items()
        for row in catalog.printed_figures()
        if row.group == name
    ]
    new = "; ".join(f"{row.figure} ({row.group}) is {_shown(row.ours)}" for row in figures if row.verdict == "new")
    findings = (warning("difference-unexplained", f"These differences from print are new: {new}."),) * bool(new)
    return finish(
        ValidateResults,
        Validation(figures=tuple(figures), skipped=skipped, slips=slips, findings=findings),
        Intake(),
        scrutiny,
    )
