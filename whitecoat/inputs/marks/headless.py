"""Tables of marks with no header: VIAME's and DIVE's, and any other whose columns speak for themselves."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, listing
from ...findings import note, warning
from ..files.grid import SIMULATED_MARK, Grid, as_text
from ..files.text import HEADER_ROWS
from ..numbers import is_number, rough_values
from . import IMAGE_SUFFIX, photo_key
from .saved import Reading
from .words import says_yes_or_no

VIAME_COLUMNS = 9
NOT_DATA = ("#", "sep=", "```")


def _data_rows(grid: Grid, reading: Reading) -> tuple[list[list[Any]], list[int]]:
    firsts = [next((text for cell in row if (text := as_text(cell).strip())), "") for row in grid.rows]
    reading.intake.simulated |= SIMULATED_MARK in firsts
    if comments := [n for n, first in zip(grid.numbers, firsts, strict=True) if first.startswith(NOT_DATA)]:
        text = f"{grid.name}: not read as data: row {listing(comments)} (a comment)."
        reading.intake.findings.append(note("row-unused", text, grid.name))
    rows = dict(zip(grid.numbers, grid.rows, strict=True))
    if numeric := [number for number in comments if sum(map(is_number, rows[number])) > 1]:
        text = f"{grid.name}, row {listing(numeric)} holds numbers, but is left out as a comment."
        reading.intake.findings.append(warning("row-dropped", text, f"{grid.name}, row {numeric[0]}"))
    kept = [index for index, first in enumerate(firsts) if first and not first.startswith(NOT_DATA)]
    return [grid.rows[index] for index in kept], [grid.numbers[index] for index in kept]


def with_header(grid: Grid, reading: Reading, is_numbered: bool) -> Grid:
    """Give a table the headings that its columns call for. `is_numbered` says that settings place the marks."""
    rows, numbers = _data_rows(grid, reading)
    if not rows:
        return replace(grid, rows=[["photo", "x", "y"]], numbers=[0])
    if not is_numbered and is_viame(grid):
        return replace(grid, rows=_viame_rows(grid, rows, numbers, reading), numbers=[0, *numbers])
    width = max(map(len, rows))
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    header = _guessed_header([list(cells) for cells in zip(*rows, strict=True)], reading, grid, is_numbered)
    return replace(grid, rows=[header, *rows], numbers=[0, *numbers])


def is_viame(grid: Grid) -> bool:
    """Whether a table has VIAME's comment, or else its first row has VIAME's layout."""
    starts = [row for row in grid.rows[:HEADER_ROWS] if any(row)]
    if any("detectionortrack" in as_text(row[0]).casefold().replace(" ", "") for row in starts):
        return True
    row = next((row for row in starts if not as_text(row[0]).startswith(NOT_DATA)), [])
    return len(row) >= VIAME_COLUMNS and not is_number(row[1]) and all(map(is_number, [row[0], *row[2:VIAME_COLUMNS]]))


def _viame_rows(grid: Grid, rows: list[list[Any]], numbers: list[int], reading: Reading) -> list[list[Any]]:
    """Read id, image, frame, box, score and length, then pairs of class and score, then notes in brackets."""
    found, noted = [["photo", "left", "top", "right", "bottom", "score", "class"]], []
    tracks: dict[str, set[str]] = {}
    for number, row in zip(numbers, rows, strict=True):
        if len(row) < VIAME_COLUMNS - 1:
            raise InputError(f"{grid.source}, row {number}: a VIAME row has {VIAME_COLUMNS} values or more.")
        tail = [text for cell in row[VIAME_COLUMNS:] if (text := as_text(cell).strip())]
        pairs = [text for text in tail if not text.startswith("(")]
        noted += [number] * any(text.startswith(("(atr)", "(trk-atr)", "(note)")) for text in tail)
        scores = rough_values(pairs[1::2])
        if len(pairs) % 2 or np.isnan(scores).any():
            raise InputError(f"{grid.source}, row {number}, column 10 on: each class needs a score after it.")
        label, score = (pairs[2 * scores.argmax()], pairs[2 * scores.argmax() + 1]) if pairs else ("", "")
        # Tools that score only the class leave 1 or −1 as the detection's score.
        own = rough_values([row[7]])[0]
        photo = as_text(row[1]).strip() or as_text(row[2])
        found.append([photo, *row[3:7], score if own < 0 or (own == 1 and pairs) else row[7], label])
        tracks.setdefault(as_text(row[0]), set()).add(photo)
    findings = reading.intake.findings
    findings.append(
        note("marks-format", f"{grid.name} is read as VIAME's table, each mark in its likeliest class.", grid.name)
    )
    if noted:
        text = f"{grid.name}: the attributes and notes in row {listing(noted)} are not used."
        findings.append(warning("column-unused", text, grid.name))
    if followed := sum(len(photos) > 1 for photos in tracks.values()):
        text = f"{grid.name}: {followed:,} ids stand on several photos. Tracks are not used: each row is one mark."
        findings.append(note("marks-format", text, grid.name))
    return found


def _guessed_header(columns: list[list[Any]], reading: Reading, grid: Grid, is_numbered: bool) -> list[str]:
    values = [rough_values(cells) for cells in columns]
    texts = [{text for cell in set(cells) if (text := as_text(cell).strip())} for cells in columns]
    numeric = [i for i, found in enumerate(values) if np.isfinite(found).sum() > len(texts[i]) / 2 > 0]
    numeric = [i for i in numeric if np.isfinite(values[i]).sum() > 0.7 * sum(cell != "" for cell in columns[i])]
    worded = [i for i in range(len(columns)) if texts[i] and i not in numeric]
    listed = [i for i in (*worded, *numeric[:1]) if {photo_key(text) for text in texts[i]} <= set(reading.photos)]
    files = [i for i in worded if any(map(IMAGE_SUFFIX.search, texts[i]))]
    names = dict.fromkeys([*files, *listed, *worded][:1], "photo")
    numeric = [i for i in numeric if i not in names]
    fractions = [
        i for i in numeric if np.nanmin(values[i]) >= 0 and np.nanmax(values[i]) <= 1 and (values[i] % 1 > 0).any()
    ]
    if len(fractions) == 1 and len(numeric) > 2:
        names[fractions[0]] = "score"
        numeric.remove(fractions[0])
    if not is_numbered:
        names |= _position(numeric, values, grid)
    spare = ["class", "species", "age"]
    for index in (i for i in worded if i not in names):
        if says_yes_or_no(texts[index]) and "verdict" not in names.values():
            names[index] = "verdict"
        elif spare[0] == "class" and len(texts[index]) <= 30:
            names[index] = spare.pop(0)
    header = [names.get(index, f"column {index + 1}") for index in range(len(columns))]
    text = (
        f"{grid.name} has no header, and is read as {', '.join(header)}. A setting such as columns.x 2 overrules that."
    )
    reading.intake.findings.append(note("column-guessed", text, grid.name))
    return header


def _position(numeric: list[int], values: list[Any], grid: Grid) -> dict[int, str]:
    """Name the columns of a point or a box, where only one reading fits."""
    if len(numeric) == 2:
        return dict(zip(numeric, ("x", "y"), strict=True))
    if len(numeric) == 4:
        a, b, c, d = (values[index] for index in numeric)
        if len(a) > 2 and len(set(zip(c.tolist(), d.tolist(), strict=True))) == 1 and not ((a > c) | (b > d)).any():
            return dict(zip(numeric, ("x", "y"), strict=False))  # and the image's size
        if ((a > c) | (b > d)).mean() < 0.01:  # a few boxes may have been drawn backwards
            return dict(zip(numeric, ("left", "top", "right", "bottom"), strict=True))
    raise InputError(
        f"{grid.source}: no header was found, and its {len(numeric)} columns of numbers are neither a point nor a "
        "box's two corners. Name them by number: columns.x and columns.y; or columns.left and columns.top with "
        "columns.right and columns.bottom, or with columns.width and columns.height; and any columns.class."
    )
