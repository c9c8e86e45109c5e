"""The output folder: report, tables, figures, layers and JSON."""

import json
import shutil
from pathlib import Path

from ..errors import listing
from ..records import Sources
from ..report.blocks import Figure, Report
from ..report.drawing import render
from ..report.page import full_page
from .atomic import CHECKPOINTS, staged
from .tables import write_table, write_workbook


def write_results(report: Report, as_json: str, sources: Sources, folder: Path) -> Path:
    """Write everything that the results offer, and give the report's path."""
    with staged(folder, sources.paths, replaces_results=True) as stage:
        (stage / "results.json").write_text(as_json, encoding="utf-8")
        (stage / "tables").mkdir()
        for table in report.tables:
            write_table(stage / "tables" / f"{table.name}.csv", table)
        write_workbook(stage / "tables.xlsx", report.tables)
        (stage / "figures").mkdir()
        pictures = {}
        for figure in report.figures:
            images = render(figure, ("png", "svg"))
            pictures[figure.name] = images["png"]
            for suffix, image in images.items():
                (stage / "figures" / f"{figure.name}.{suffix}").write_bytes(image)
        for name, write in (report.files | sources.files).items():
            write(stage / name)
        (stage / "report.html").write_text(full_page(report, pictures), encoding="utf-8")
    shutil.rmtree(folder / CHECKPOINTS, ignore_errors=True)
    return folder / "report.html"


def write_picture(path: Path, figure: Figure) -> Path:
    """Write one figure as a PNG, whole or not at all, beside whatever its folder holds."""
    picture, unfinished = render(figure, ("png",))["png"], path.with_suffix(".part")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        unfinished.write_bytes(picture)
        return unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def other_results_in(folder: Path, kind: str, inputs: set[str]) -> str:
    """Describe the results in a folder, if they are another command's or come from other files altogether."""
    try:
        old = json.loads((folder / "results.json").read_text(encoding="utf-8"))
        old_kind, names = old["kind"], {file["name"] for file in old["provenance"]["inputs"]}
    except (OSError, ValueError, LookupError, TypeError):
        return ""
    if old_kind == kind and (names & inputs or not names):
        return ""
    return f"the results of '{old_kind}'" + f" from {listing(sorted(names), 3)}" * bool(names)
