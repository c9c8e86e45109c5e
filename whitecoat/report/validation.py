"""The reports of the validation and of the benchmark, which are also pages of the manual."""

from functools import partial
from pathlib import Path

from ..inputs import catalog
from ..records import Benchmark, CheckedFigure, Sources, Validation
from .blocks import COUNT, Report, Table
from .slips import describe_slips


def _difference(row: CheckedFigure) -> str:
    if row.printed is None or row.ours is None:
        return ""
    return f"{row.ours / row.printed - 1:+.1%}" if abs(row.printed) >= 100 else f"{row.ours - row.printed:+.2g}"


def describe_validation(report: Report, found: Validation, _: Sources) -> None:
    """Add a table for each group of figures."""
    notes, agreeing = catalog.facts("validation/notes")["groups"], sum(row.agrees for row in found.figures)
    report.title = "Validation"
    if found.figures:
        report.answers.append(
            f"{agreeing} of {len(found.figures)} comparisons with print are within their margins. A letter gives the "
            "reason for each that is not."
        )
    for group in dict.fromkeys(row.group for row in found.figures):
        rows, (title, note) = [row for row in found.figures if row.group == group], notes[group]
        letters = dict(zip(dict.fromkeys(row.reason for row in rows if row.reason), "abcdefghijklmnop", strict=False))
        report.section(title)
        report.table(
            group.replace("-", "_"),
            title,
            {"Figure": "", "Printed": "auto", "Ours": "auto", "Difference": "s", "Margin": "auto", "Reason": ""},
            (
                [row.figure, row.printed, row.ours, _difference(row), row.margin, letters.get(row.reason, "")]
                for row in rows
            ),
            "\n".join([note, *(f"({letter}) {reason}" for reason, letter in letters.items())]),
            "terminal",
        )
    if found.slips:
        describe_slips(report, found.slips)
    if found.skipped:
        report.section("Not computed")
    report.table("skipped", "Not computed", {"Group": "", "Why": ""}, found.skipped.items(), shown="terminal")
    report.methods.append(
        "Each figure is computed again by the same functions that the commands use. Margins are the rounding of "
        "the print, or our stated aim."
    )
    report.files["validation.md"] = partial(
        _write_markdown, report=report, command="whitecoat validate --slow --out DIR"
    )


def describe_benchmark(report: Report, found: Benchmark, _: Sources) -> None:
    """Add the table of timings."""
    report.title = "Benchmark"
    report.answers.append(
        f"Measured on {found.machine}. The jobs help, run-with-report, image and trials are whole commands; "
        "the rest leave imports out."
    )
    report.section("Timings")
    columns = {
        "Job": "",
        "Size": "",
        "Data": "",
        "Seconds": ",.2f",
        "Target s": "auto",
        "Peak MB": COUNT,
        "Target MB": COUNT,
    }
    report.table(
        "timings",
        "Time and peak memory",
        columns,
        (list(vars(timing).values()) for timing in found.timings),
        shown="terminal",
    )
    report.methods.append(
        "Each job runs in a new process, whose memory and that of its workers is sampled 25 times a second."
    )
    report.files["benchmark.md"] = partial(
        _write_markdown, report=report, command="whitecoat benchmark --slow --out DIR"
    )


def _markdown_table(table: Table) -> list[str]:
    rule = ["---:" if column.form else "---" for column in table.columns]
    rows = [
        "| " + " | ".join(cells) + " |" for cells in ([column.heading for column in table.columns], rule, *table.cells)
    ]
    return [f"## {table.title}", "\n".join(rows), *table.note.splitlines()]


def _write_markdown(path: Path, report: Report, command: str) -> None:
    tables = [
        part for table in report.tables if table.shown == "terminal" and table.rows for part in _markdown_table(table)
    ]
    parts = [
        f"# {report.title}",
        f"This page is written by `{command}`, run where `whitecoat fetch` has got both data sets.",
        *report.answers,
        *report.methods,
        *(found.text for found in report.findings),
        *tables,
    ]
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
