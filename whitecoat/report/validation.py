"""The reports of the validation and of the benchmark, which are also pages of the manual."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..inputs import catalog
from ..records import Benchmark, CheckedFigure, CommandTiming, Sources, Validation
from .blocks import COUNT, Report, Table
from .slips import describe_slips

BENCHMARK_METHODS = (
    "The jobs help, run-with-report, marks, image, ipm-command and trials are whole commands; the rest leave imports "
    "out. Each job runs in a new process, whose memory and that of its workers is sampled 25 times a second.",
    "On Linux a command draws most of a report's figures on a second core, and memory that the two processes share "
    "is counted twice. On Windows and macOS it draws them one after another, which takes longer.",
    "The sizes of a job differ in the one thing that the table names: assessments keep their years and ages, and take "
    "each survey ten times at a tenth of the weight; the tables of catches take more or fewer pup shares. Ten frames "
    "need 6 GB of temporary disk.",
    "The long jobs, from dfo2016 on, need --slow. Ten times their size takes minutes each, and is run only with "
    "--tenfold. Their step of ten is otherwise from about a tenth of the size, at which a fit need not converge.",
    "The job ipm takes a fixed number of draws. The job ipm-command samples until the chains converge, and writes "
    "the report with the 2025 paper's Table 9: first with an empty cache, and then with the compiled model in it. "
    "Its memory is the peak of both runs.",
)


def _difference(row: CheckedFigure) -> str:
    if row.printed is None or row.ours is None:
        return ""
    return f"{row.ours / row.printed - 1:+.1%}" if abs(row.printed) >= 100 else f"{row.ours - row.printed:+.2g}"


def _letter(index: int) -> str:
    return chr(ord("a") + index % 26) * (index // 26 + 1)


VERDICTS = {"agrees": "Agree", "explained": "Explained", "unexplained": "Not fully explained", "new": "New"}


def _summary(report: Report, figures: Sequence[CheckedFigure], titles: dict[str, str]) -> None:
    counted: dict[str, list[str | None]] = {}
    for row in figures:
        # A new difference is never left out of sight.
        if row.counted or row.verdict == "new":
            counted.setdefault(titles[row.group].partition(":")[0], []).append(row.verdict)
    counted["All"] = [verdict for verdicts in counted.values() for verdict in verdicts]
    report.section("By source")
    report.table(
        "by_source",
        "By source",
        {"Source": "", "Figures": "d"} | dict.fromkeys(VERDICTS.values(), "d"),
        ([source, len(verdicts), *map(verdicts.count, VERDICTS)] for source, verdicts in counted.items()),
        "A figure agrees if it is within its margin. Each reason below holds for the one value that it was written "
        "for: any other value is a new difference, and the command then exits 1. No printed figure is counted twice.",
        "terminal",
    )
    report.answers.append(f"{counted['All'].count('agrees')} of {len(counted['All'])} printed figures agree with ours.")


def describe_validation(report: Report, found: Validation, _: Sources) -> None:
    """Add a count by source, and then a table for each group of figures."""
    notes = catalog.facts("validation/notes")["groups"]
    report.title = "Validation"
    if found.figures:
        _summary(report, found.figures, {group: title for group, (title, _) in notes.items()})
    for group in dict.fromkeys(row.group for row in found.figures):
        rows, (title, note) = [row for row in found.figures if row.group == group], notes[group]
        letters = {
            reason: _letter(index) for index, reason in enumerate(dict.fromkeys(r.reason for r in rows if r.reason))
        }
        report.section(title)
        report.table(
            group.replace("-", "_"),
            title,
            {"Figure": "", "Printed": "auto", "Ours": "auto", "Difference": "s", "Margin": "auto", "Reason": ""},
            (
                [
                    row.figure + " (not counted)" * (not row.counted),
                    row.printed,
                    row.ours,
                    _difference(row),
                    row.margin,
                    letters.get(row.reason, ""),
                ]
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
    report.answers.append(f"Measured on {found.machine}.")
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
    if found.timings:
        report.methods += BENCHMARK_METHODS
    if found.commands:
        _describe_commands(report, found.commands)
    command = " ".join(filter(None, ("whitecoat benchmark", found.flags, "--out DIR")))
    report.files["benchmark.md"] = partial(_write_markdown, report=report, command=command)


def _describe_commands(report: Report, commands: Sequence[CommandTiming]) -> None:
    columns = {"Command": "", "Data": "", "Runs": COUNT, "Median s": ".2f", "Range s": ""}
    columns |= {"Other's median s": ".2f", "Other's range s": "", "Ratio": ".2f", "Target ratio": "auto"}
    report.table(
        "commands",
        "Whole commands, in turn with another installation",
        columns,
        (
            [
                row.command,
                row.data,
                row.runs,
                *(
                    cell
                    for side in (row.ours, row.other)
                    for cell in (side.median, f"{side.least:.2f}–{side.most:.2f}")
                ),
                row.ratio,
                row.target_ratio,
            ]
            for row in commands
        ),
        "Each command is timed from its start to its exit, in turn with the other's, after one run of each that is not "
        "counted. The targets hold where the other is commit 41a1a4f, installed with the same libraries. --against "
        "takes its virtual environment or its command, and '--only commands' runs this table alone.",
        shown="terminal",
    )


def _markdown_table(table: Table) -> list[str]:
    rule = ["---:" if column.form else "---" for column in table.columns]
    rows = [
        "| " + " | ".join(cells) + " |" for cells in ([column.heading for column in table.columns], rule, *table.cells)
    ]
    return [f"## {table.title}", "\n".join(rows), *table.note.splitlines()]


def _write_markdown(path: Path, report: Report, command: str) -> None:
    first, *rest = [_markdown_table(table) for table in report.tables if table.shown == "terminal" and table.rows]
    parts = [
        f"# {report.title}",
        *first[1:],
        f"This page is written by `{command}`, run where `whitecoat fetch` has got both data sets.",
        *report.answers,
        *report.methods,
        *(found.text for found in report.findings),
        *(part for table in rest for part in table),
    ]
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
