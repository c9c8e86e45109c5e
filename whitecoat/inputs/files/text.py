"""Text files: their encoding, line ends and delimiter."""

import codecs
import csv
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ...errors import InputError, listing
from ...findings import note
from ..intake import check_size
from .grid import Grid

DELIMITERS = ("\t", ";", ",", "|", " ")
HEADER_ROWS = 60  # how far down a header is looked for
_LIKELY = set("æøåÆØÅéèêëäöüÄÖÜßçñáíóúàâðþ°º²±×µ’‘“”–\u00a0")


def decode(path: Path, content: bytes) -> str:
    """Decode by the byte-order mark, as UTF-8, or in whichever old code page gives the likelier letters."""
    try:
        if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return content.decode("utf-32")
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return content.decode("utf-16")
        head = content[:400]
        if head.count(0) > len(head) / 4:
            return content.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    except UnicodeDecodeError:
        raise InputError(f"{path}: the file is not text, or is cut short.") from None
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8-sig")
    content = content.removeprefix(codecs.BOM_UTF8)
    # A UTF-8 file into which a few letters of an old code page were pasted.
    mixed = content.decode("utf-8", "surrogateescape")
    if len(re.findall(r"[^\x00-\x7f\udc80-\udcff]", mixed)) > len(re.findall(r"[\udc80-\udcff]", mixed)):
        return re.sub(r"[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), mixed)
    unusual = re.sub(rb"[\x00-\x7f]+", b"", content)[:10_000]
    page = max(
        ("cp1252", "mac_roman"),
        key=lambda name: sum(letter in _LIKELY for letter in unusual.decode(name, "replace")),
    )
    return content.decode(page, "replace")


def text_grid(path: Path, content: bytes, score: Callable[[Sequence[str]], int]) -> Grid:
    """Split a text file by the delimiter that shows the best header, or else the most numbers."""
    text = decode(path, content).rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(
            f"{path}, row {text.count(chr(10), 0, text.index(chr(0))) + 1}: the file holds bytes that are not text."
        )
    text = re.sub(r"\r+\n|\r", "\n", text)
    last_line_end = text.find("\n", len(text.rstrip('\n ,;\t|"')))
    text = text[:last_line_end] if last_line_end >= 0 else text  # a spreadsheet may add a million empty rows
    check_size(path, text.count("\n"), 1)
    lines = text.split("\n")
    head = [line[:20_000] for line in lines[:HEADER_ROWS]]

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = _split(path, head, delimiter).rows
        except InputError:
            rows = [line.split(delimiter) for line in head]
        numbers = sum(bool(re.fullmatch(r"\s*[-+]?[\d.,]*\d(e[-+]?\d+)?\s*", cell)) for row in rows for cell in row)
        return max(map(score, rows), default=0), numbers

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS}
    # With a header the earlier delimiter wins a tie; without one, a comma may be a decimal mark and comes last.
    headed = max(DELIMITERS, key=lambda delimiter: merits[delimiter][0])
    delimiter = headed if merits[headed][0] >= 2 else max("\t; ,", key=lambda delimiter: merits[delimiter][1])
    if delimiter == " ":
        check_size(path, len(lines), max(len(line.partition("#")[0].split()) for line in lines))
    else:
        widest = max(line.rstrip(delimiter).count(delimiter) for line in lines) + 1
        check_size(path, len(lines), widest)
        lines = [line[: len(line.rstrip(delimiter)) + widest] for line in lines]  # nor do empty columns count
    grid = _split(path, lines, delimiter)
    grid.quotes_first_cells = all(line.startswith('"') for line in lines[1:HEADER_ROWS] if line)
    return grid


def _split(path: Path, lines: list[str], delimiter: str) -> Grid:
    grid = Grid(path, delimiter=delimiter)
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            words = re.findall(r'"[^"]*"|#.*|\S+', line) if '"' in line or "#" in line else line.split()
            # A remark after the values is dropped; a line that is all remark is kept whole.
            grid.rows.append(
                [word.strip('"') for index, word in enumerate(words) if not (index and word.startswith("#"))]
            )
            grid.numbers.append(number)
            if len(grid.rows[-1]) < len(words):
                grid.remarks[number] = words[-1]
        if grid.remarks:
            text = f"{path.name}: the remark after the values in row {listing(grid.remarks)} is passed over."
            grid.findings.append(note("row-unused", text, f"{path.name}, row {min(grid.remarks)}"))
        return grid
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # An unclosed quote would swallow the rows after it without a word.
            if reader.line_num > start and any(
                cell.count("\n") and cell.count(delimiter) >= max(len(row) - 1, 2) for cell in row
            ):
                raise csv.Error
            grid.rows.append(row)
            grid.numbers.append(start)
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{path}, row {start}: a quotation mark opens here and is not closed.") from None
    return grid
