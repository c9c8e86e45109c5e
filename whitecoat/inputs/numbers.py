"""Numbers as they are written in different countries."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "–", "."}
PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_NUMBER = re.compile(r"([-+]?)\s*([\d.,]+(?:[ '’]\d{3}[\d.,]*)*)(e[-+]?\d+)?\s*([^\d\s.,].*)?", re.IGNORECASE)
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")


def tidy(text: str) -> str:
    """Replace look-alike digits, spaces and minus signs."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def decimal_marks(text: str) -> set[str]:
    """Give the decimal marks that some number in a text can only be using.

    >>> decimal_marks("1,234\\n71,5"), decimal_marks("1,234")
    ({','}, set())
    """
    marks = set()
    for mark, other in (".,", ",."):
        m, o = re.escape(mark), re.escape(other)
        sure = rf"{m}(?:\d{{1,2}}|\d{{4,}})(?![\d.,])|(?<![\d.,])(?:0?|\d{{4,}}){m}\d|[{o} ]\d{{3}}{m}\d"
        if (mark in text and re.search(sure, text)) or (other in text and re.search(rf"{o}\d{{3}}{o}\d{{3}}", text)):
            marks.add(mark)
    return marks


def doubtful_mark(text: str) -> str | None:
    """Give the mark in a number such as 1,234, which may be a decimal mark or may part the thousands."""
    match = _TWO_WAYS.match(text)
    return match[1] if match else None


def parse(text: str, decimal: str) -> tuple[float, str] | None:
    """Give a number and the text after it. `decimal` decides only what the number itself leaves open.

    >>> parse("1.234,5 m", "."), parse("1,234", ","), parse("1,234", ".")
    ((1234.5, 'm'), (1.234, ''), (1234.0, ''))
    """
    if decimal == "." and PLAIN_NUMBER.fullmatch(text):
        return float(text), ""
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    sign, digits, exponent, rest = match.groups("")
    if not doubtful_mark(text):
        marks = re.findall(r"[.,]", digits) or ["."]
        decimal = marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
    whole, _, fraction = digits.partition(decimal)
    if not (
        re.fullmatch(r"\d*|[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*", whole)
        and re.fullmatch(r"\d*", fraction)
        and whole + fraction
    ):
        return None
    return float(f"{sign}{re.sub(r'[^0-9]', '', whole) or 0}.{fraction or 0}{exponent}"), rest


def is_number(cell: Any) -> bool:
    """Whether a cell is a number and nothing more."""
    return isinstance(cell, int | float) or (
        isinstance(cell, str) and (parse(tidy(cell.strip()), ".") or (0, "?"))[1] == ""
    )


def numbers_in(text: str) -> list[str]:
    """List the numbers that stand as words of their own.

    >>> numbers_in("#2023,61200 pups in M0 (SE 6.4)")
    ['2023,61200', '6.4']
    """
    return re.findall(r"(?<![^\s#(;,:|=])-?\.?\d(?:[\d.,]*\d)?(?![^\s);,:|.%]|[.,]\d)", text)


def rough_values(cells: Sequence[Any]) -> NDArray[Any]:
    """Read cells as numbers with no checks, to judge what a row or a column is. Anything else is NaN."""
    texts = {cell: tidy(cell.strip()) for cell in set(cells) if isinstance(cell, str)}
    joined = "\n".join(texts.values())
    # With no other evidence, 1.234 has the mark of its thousands only among whole numbers of three digits or fewer.
    marks = decimal_marks(joined) or {
        "," if re.search(r"\d\.\d{3}", joined) and re.search(r"(?m)^\d+$", joined) else "."
    }
    parsed = {cell: parse(text, min(marks)) for cell, text in texts.items()}
    values = {cell: found[0] for cell, found in parsed.items() if found and len(found[1]) < 4 and abs(found[0]) < 1e100}
    return np.array([cell if isinstance(cell, int | float) else values.get(cell, np.nan) for cell in cells], float)
