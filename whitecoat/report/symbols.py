"""Plain spellings of symbols, for a stream whose encoding lacks them, as Windows' code pages do."""

import codecs
import re
import sys
import unicodedata
from typing import Any

HANDLER = "whitecoat-plain"
SPELLINGS = {
    **{"−": "-", "–": "-", "—": "--", "±": "+/-", "×": "x", "÷": "/", "·": "*", "⁄": "/", "√": "sqrt", "∞": "inf"},
    **{"≥": ">=", "≤": "<=", "≠": "!=", "≈": "~", "→": "->", "←": "<-", "↔": "<->", "↑": "^", "↓": "v", "∑": "sum"},
    **{"°": " deg", "º": " deg", "′": "'", "″": '"', "‰": " per mille", "µ": "u", "½": " 1/2", "∂": "d", "∝": "~"},
    **{"‘": "'", "’": "'", "“": '"', "”": '"', "„": '"', "‟": '"', "‚": "'", "«": '"', "»": '"', "‹": "<", "›": ">"},
    **{"†": "+", "‡": "++", "•": "*", "§": "section ", "©": "(c)", "✓": "ok", "✗": "x", "λ": "lambda", "´": "'"},
    **{"Æ": "AE", "æ": "ae", "Ø": "O", "ø": "o", "Œ": "OE", "œ": "oe", "ß": "ss", "Ł": "L", "ł": "l", "ĸ": "q"},
    **{"Ð": "D", "ð": "d", "Þ": "Th", "þ": "th", "Đ": "D", "đ": "d", "Ŋ": "N", "ŋ": "n", "Ŧ": "T", "ŧ": "t"},
}


def spelling(symbol: str) -> str:
    """Spell one character in ASCII. One that has no such spelling is given by its number, so that it is not lost."""
    if symbol.isascii() or symbol in SPELLINGS:
        return SPELLINGS.get(symbol, symbol)
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    if unicodedata.combining(symbol):
        return ""
    if (parts := unicodedata.normalize("NFKD", symbol)) != symbol:
        return "^" * unicodedata.decomposition(symbol).startswith("<super>") + "".join(map(spelling, parts))
    return symbol.encode("ascii", "backslashreplace").decode()


def _spell_out(error: Any) -> tuple[str, int]:
    return "".join(map(spelling, error.object[error.start : error.end])), error.end


codecs.register_error(HANDLER, _spell_out)


def for_output(text: str) -> str:
    """Give text as standard output can show it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if text.isascii() else text.encode(encoding, HANDLER).decode(encoding)


def spell_out_on_streams() -> None:
    """Have standard output and standard error spell out whatever they cannot encode."""
    stream: Any
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=HANDLER)
