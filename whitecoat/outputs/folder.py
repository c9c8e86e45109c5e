"""The output folder: report, tables, figures, layers and JSON."""

from pathlib import Path

from ..parallel import forget_tasks
from ..report.drawing import render
from ..report.page import full_page
from ..results import Results
from .atomic import staged
from .tables import write_table, write_workbook


def write_results(results: Results, folder: Path) -> Path:
    """Write everything that the results offer, and give the report's path."""
    report = results._report()
    with staged(folder, results._sources.paths, replaces_results=True) as stage:
        (stage / "results.json").write_text(results.to_json(), encoding="utf-8")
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
        for name, write in (report.files | results._sources.files).items():
            write(stage / name)
        (stage / "report.html").write_text(full_page(report, pictures), encoding="utf-8")
    forget_tasks(folder)
    return folder / "report.html"
