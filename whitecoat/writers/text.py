"""CSV files, in which text stays text."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if re.match(r"(?!-[\d.,]*$)\s*[=+\-@]|[\t\r]", value) else value
    if isinstance(value, float):
        return "" if value != value else f"{value:.10g}"
    return value


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """Write rows as UTF-8, with the byte-order mark that Excel needs only where there is more than ASCII."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    if not (content := path.read_bytes()).isascii():
        path.write_bytes(b"\xef\xbb\xbf" + content)
