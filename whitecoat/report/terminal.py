"""A report's answer and main tables as plain text."""

import textwrap

from ..findings import printable, spelt_out
from .blocks import Report, Table
from .symbols import for_output

WIDTH = 110


def _shown(text: str) -> str:
    """Spell symbols out before the text is measured, or the columns would shift."""
    return for_output(printable(text))


def _wrapped(text: str) -> str:
    return textwrap.fill(_shown(text), WIDTH)


def table_text(table: Table) -> str:
    """Lay one table out, with its title and note."""
    rows = [
        [_shown(column.heading) for column in table.columns],
        *([_shown(cell) for cell in row] for row in table.cells),
    ]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(
            cell.rjust(width) if column.form else cell.ljust(width)
            for cell, width, column in zip(row, widths, table.columns, strict=True)
        ).rstrip()
        for row in rows
    ]
    title = table.title + (" (simulated data)" if table.simulated else "")
    return "\n".join([_wrapped(title), *lines, *map(_wrapped, table.note.splitlines())])


def as_text(report: Report, with_findings: bool = False) -> str:
    """Lay a report out for a terminal."""
    parts = [
        _wrapped(report.title + (" (simulated data)" if report.simulated and not report.partly_real else "")),
        *map(_wrapped, (*report.alerts, *report.answers)),
    ]
    if with_findings:
        parts += [_wrapped(spelt_out(found)) for found in report.findings]
    return "\n\n".join(
        [*parts, *(table_text(table) for table in report.tables if table.shown == "terminal" and table.rows)]
    )
