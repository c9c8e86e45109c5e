"""Setting our value of each printed figure beside it."""

from pathlib import Path

from ..errors import refuse_unknown
from ..findings import warning
from ..inputs import catalog
from ..inputs.intake import Intake
from ..options import Scrutiny, listed
from ..records import CheckedFigure, Validation
from ..results import ValidateResults, finish
from .figures import GROUPS
from .slips import slip_study

UNEXPLAINED = "Unexplained."
SLIPS, SLIPS_NEED = "slips", ("greenland-sea", "west-ice-2012")


def fetched_folder(data: Path, name: str, folder: str) -> Path | None:
    """Find the folder that holds a fetched data set's files: `data` itself, or where `fetch` puts them."""
    return next((place for place in (data, data / name) if (place / folder).is_dir()), None)


def compared(row: catalog.PrintedFigure, ours: float | None) -> CheckedFigure:
    """Judge one figure."""
    agrees = row.printed == ours if row.printed is None or ours is None else bool(abs(ours - row.printed) <= row.margin)
    reason = "" if agrees else catalog.facts("validation/notes")["reasons"].get(row.reason, UNEXPLAINED)
    return CheckedFigure(row.group, row.figure, row.printed, ours, row.margin, agrees, reason)


def validate(
    data: Path = Path(), slow: bool = False, only: tuple[str, ...] = (), scrutiny: Scrutiny | None = None
) -> ValidateResults:
    """Compute the printed figures again and run the slip study, as far as the data and the time allowed let us."""
    refuse_unknown(listed(only), [*GROUPS, SLIPS], "only: there is no group")
    figures, skipped, slips = [], {}, None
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
            ours = GROUPS[name].compute(folder)
            figures += [compared(row, ours[row.figure]) for row in catalog.printed_figures() if row.group == name]
    unexplained = [row.figure for row in figures if row.reason == UNEXPLAINED]
    findings = (
        warning("difference-unexplained", f"These differences have no note: {'; '.join(unexplained)}."),
    ) * bool(unexplained)
    return finish(
        ValidateResults,
        Validation(figures=tuple(figures), skipped=skipped, slips=slips, findings=findings),
        Intake(),
        scrutiny,
    )
