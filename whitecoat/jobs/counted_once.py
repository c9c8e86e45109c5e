"""What must not be done to a photo table whose counts are of the ground that each photo owns."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..findings import Finding, warning
from ..inputs.tables.table import Table


def is_counted_once(tables: Sequence[Table]) -> bool:
    """Whether every table says, as those from marks do, that a pup in an overlap is counted on one photo only."""
    return all(set(table.labels("counted")) == {"once"} for table in tables)


def question_settings(tables: Sequence[Table], settings: Any, plan: int = 0) -> Iterator[Finding]:
    """Warn of each setting that would part the counts from their areas."""
    if not is_counted_once(tables):
        return
    harms = {
        "no_overlap": not getattr(settings, "overlap", True)
        and "leaves the overlap in the area, and lowers the estimate",
        "photo_area": settings.photo_area and tables[0].filled("area") and "replaces the measured sizes",
        "footprint": settings.footprint and tables[0].filled("area") and "replaces the measured sizes",
        "plan" if plan else "rereads": (plan or settings.rereads)
        and "has a person count photos anew, who may count the overlaps too and so raise the estimate. Have them mark "
        "the photos, with 'whitecoat marks --plan'",
    }
    for name, harm in harms.items():
        if harm:
            text = (
                f"{tables[0].name}: a pup in an overlap is counted on one photo only, and the overlap goes with that. "
                f"--{name.replace('_', '-')} {harm}."
            )
            yield warning("counted-once", text, name)
