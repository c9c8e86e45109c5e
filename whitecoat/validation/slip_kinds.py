"""The slips that people make in a table or a setting, one at a time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from ..inputs.files.text import decode

STAND_INS = ("9999", "999", "99", "-9", "0")
UNIT_FACTORS = (1000, 0.001, 100, 0.01, 3.281, 0.3048)
OTHER_HEADINGS = ("value", "obs", "V1", "tall")


@dataclass
class Sheet:
    """A text table that can be changed cell by cell. `body` are its lines of data."""

    lines: list[list[str]]
    delimiter: str
    header: int | None
    body: list[int]

    @classmethod
    def read(cls, path: Path) -> "Sheet":
        texts = re.split(r"\r\n|\r|\n", decode(path, path.read_bytes()))
        delimiter = "," if path.suffix == ".csv" else " "
        lines = [text.split(",") if delimiter == "," else text.split() for text in texts]
        filled = [index for index, line in enumerate(lines) if any(line) and not line[0].startswith("#")]
        has_header = not any(map(_is_number, lines[filled[0]]))
        return cls(lines, delimiter, filled[0] if has_header else None, filled[has_header:])

    def write(self, path: Path) -> None:
        path.write_text("\n".join(map(self.delimiter.join, self.lines)), encoding="utf-8")

    def rows_with_numbers(self, column: int) -> list[int]:
        return [row for row in self.body if _is_number(self.lines[row][column])]

    @property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        return [column for column in range(len(self.lines[self.body[0]])) if self.rows_with_numbers(column)]


@dataclass
class Made:
    """What a slip did, and the lines and columns of the file that it touched."""

    what: str
    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)


Slip = Callable[[Sheet, Random], Made | None]


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", cell))


def _times(cell: str, factor: float) -> str:
    return f"{float(cell) * factor:.10g}"


def shifted_point(cell: str, rng: Random) -> str:
    return _times(cell, rng.choice((10, 0.1, 100)))


def doubled_digit(cell: str, rng: Random) -> str:
    at = rng.choice([index for index, letter in enumerate(cell) if letter.isdigit()][:4])
    return cell[: at + 1] + cell[at:]


def swapped_digits(cell: str, rng: Random) -> str:
    pairs = [index for index in range(len(cell) - 1) if cell[index : index + 2].isdigit()][:3]
    at = rng.choice(pairs) if pairs else len(cell)
    return cell[:at] + cell[at : at + 2][::-1] + cell[at + 2 :]


def _in_a_cell(change: Callable[[str, Random], str]) -> Slip:
    def slip(sheet: Sheet, rng: Random) -> Made | None:
        column = rng.choice(sheet.numeric)
        row = rng.choice(sheet.rows_with_numbers(column))
        old = sheet.lines[row][column]
        sheet.lines[row][column] = new = change(old, rng)
        if new and float(new) == float(old):
            return None
        # The published account must not quote other people's data.
        return Made(f"times {float(new) / float(old):.2g}" if new and float(old) else f"made {new or 'empty'}", [row])

    return slip


def doubled_row(sheet: Sheet, rng: Random) -> Made:
    sheet.lines.insert(row := rng.choice(sheet.body), sheet.lines[row])
    return Made("doubled", [row, row + 1])


def lost_row(sheet: Sheet, rng: Random) -> Made:
    sheet.lines.pop(row := rng.choice(sheet.body))
    return Made("lost", [row, row - 1])


def pasted_row(sheet: Sheet, rng: Random) -> Made:
    row = rng.choice((sheet.body[-1], rng.choice(sheet.body)))
    sheet.lines[row] = [rng.choice("\t;").join(sheet.lines[row])]
    return Made("pasted with another delimiter", [row])


def swapped_columns(sheet: Sheet, rng: Random) -> Made | None:
    if len(sheet.numeric) < 2:
        return None
    first = rng.randrange(len(sheet.numeric) - 1)
    a, b = sheet.numeric[first], rng.choice((sheet.numeric[first + 1], rng.choice(sheet.numeric[first + 1 :])))
    for line in (sheet.lines[row] for row in sheet.body):
        line[a], line[b] = line[b], line[a]
    return Made("swapped", columns=[a, b])


def renamed_column(sheet: Sheet, rng: Random) -> Made | None:
    if sheet.header is None:
        return None
    headings = sheet.lines[sheet.header]
    old = headings[column := rng.randrange(len(headings))]
    at = rng.randrange(len(old))
    headings[column] = rng.choice((old[:at] + old[at + 1 :] or "x", f"{old}_new", rng.choice(OTHER_HEADINGS)))
    return Made(f"renamed from {old}", columns=[column])


def wrong_unit(sheet: Sheet, rng: Random) -> Made:
    column, factor = rng.choice(sheet.numeric), rng.choice(UNIT_FACTORS)
    for line in (sheet.lines[row] for row in sheet.rows_with_numbers(column)):
        line[column] = _times(line[column], factor)
    return Made(f"all times {factor:g}", columns=[column])


def zeros_for_blanks(sheet: Sheet, rng: Random) -> Made | None:
    gappy = [column for column in sheet.numeric if any(not sheet.lines[row][column] for row in sheet.body)]
    if not gappy:
        return None
    column = rng.choice(gappy)
    for line in (sheet.lines[row] for row in sheet.body):
        line[column] = line[column] or "0"
    return Made("0 in every empty cell", columns=[column])


def slid_column(sheet: Sheet, rng: Random) -> Made:
    column = rng.choice(sheet.numeric)
    cells = [sheet.lines[row][column] for row in sheet.body]
    for row, cell in zip(sheet.body, ["", *cells], strict=False):
        sheet.lines[row][column] = cell
    return Made("pasted one row too low", columns=[column])


def slipped_setting(value: str, rng: Random) -> str:
    """Shift the point of one number in a setting, or change its unit."""
    units = {"nm": "km", "m2": "km2", "m": "ft"}
    if (unit := re.search(r"[a-z]+2?$", value)) and unit[0] in units and rng.random() < 0.4:
        return value[: unit.start()] + units[unit[0]]
    number = rng.choice(list(re.finditer(r"(?<![a-z])\d+\.?\d*", value)))
    return (
        value[: number.start()]
        + f"{float(shifted_point(number[0], rng)):f}".rstrip("0").rstrip(".")
        + value[number.end() :]
    )


SLIPS: dict[str, Slip] = {
    "shifted point": _in_a_cell(shifted_point),
    "stand-in value": _in_a_cell(lambda _, rng: rng.choice(STAND_INS)),
    "doubled digit": _in_a_cell(doubled_digit),
    "swapped digits": _in_a_cell(swapped_digits),
    "sign changed": _in_a_cell(lambda cell, _: _times(cell, -1)),
    "emptied cell": _in_a_cell(lambda *_: ""),
    "doubled row": doubled_row,
    "lost row": lost_row,
    "pasted row": pasted_row,
    "swapped columns": swapped_columns,
    "renamed column": renamed_column,
    "wrong unit": wrong_unit,
    "zeros for blanks": zeros_for_blanks,
    "slid column": slid_column,
}
