"""Tables as CSV files and as one workbook. Text stays text in both."""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from ..report.blocks import Table
from ..writers.text import write_csv


def write_table(path: Path, table: Table) -> None:
    """Write a report's table, at full precision and under plain column names."""
    mark = ["simulated"] if table.simulated else []
    keys = [column.key for column in table.columns]
    header = [*keys, *["data_origin" if "data" in keys else "data"] * table.simulated]
    write_csv(path, [header, *([*row, *mark] for row in table.rows)])


def _number_format(form: str) -> str:
    digits = re.search(r"\.(\d)([f%])", form)
    if not digits:
        return "General"
    return ("#,##0" if "," in form else "0") + ("." + "0" * int(digits[1])).rstrip(".") + digits[2].strip("f")


def write_workbook(path: Path, tables: Sequence[Table]) -> None:
    """Write each table to a sheet, under its title."""
    import xlsxwriter

    packed = io.BytesIO()  # the library leaves a file open if writing it fails
    with xlsxwriter.Workbook(
        packed, {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    ) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same results give the same file
        title, heading = book.add_format({"bold": True}), book.add_format({"bold": True, "bottom": 1})
        for table in tables:
            sheet = book.add_worksheet(table.name[-31:])
            sheet.write_string(0, 0, table.title + (" (simulated data)" if table.simulated else ""), title)
            sheet.freeze_panes(2, 0)
            for index, column in enumerate(table.columns):
                style = book.add_format({"num_format": _number_format(column.form)})
                widest = max([len(column.heading), *(len(column.show(row[index])) for row in table.rows[:200])])
                sheet.set_column(index, index, min(widest + 2, 90))
                sheet.write_string(1, index, column.heading, heading)
                for number, row in enumerate(table.rows, 2):
                    if isinstance(value := row[index], str):
                        sheet.write_string(number, index, value)
                    elif value is not None and value == value:
                        sheet.write(number, index, value, style)
    path.write_bytes(packed.getvalue())
