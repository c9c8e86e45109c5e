"""TOML as people write it on Windows: backslashes in paths, and the real cause of each error."""

import re
import tomllib
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..findings import printable

# A comment, or text in any of the four kinds of quotes. Text that ends in a backslash, as a folder's path may, is
# tried only where reading \" as a quotation mark would leave the line broken.
_ENDS_VALUE = r"(?=[ \t]*(?:[,\]}#=]|$))"
_TOKEN = re.compile(
    r"#.*"
    r"|'''[\s\S]*?'{3,5}"
    r'|"""(?:\\[\s\S]|[^\\])*?"{3,5}'
    r"|'[^'\n]*'"
    rf'|"(?:\\.|[^"\\\n])*"{_ENDS_VALUE}'
    rf'|"[^"\n]*"{_ENDS_VALUE}'
    r'|"(?:\\.|[^"\\\n])*"',
    re.MULTILINE,
)
_CODED = r"\\(?:\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})"
_PATH = re.compile(r"[A-Za-z]:\\.*|\S+\.[A-Za-z]{3,4}")
_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')(?:\s*\.\s*(?:[\w-]+|"[^"]*"|'[^']*'))*"""
_CURLY = "“”„‟‘’‚«»″´`"
_SHOWN = 100  # characters of the line in a message


def parsed(text: str, source: object) -> dict[str, Any]:
    """Parse TOML, or say on which line it is at fault and why."""
    text = _tidied(text)
    mended = _TOKEN.sub(lambda token: _as_meant(token[0]), text)
    try:
        return tomllib.loads(mended)
    except RecursionError:
        raise InputError(f"{source}: the brackets are nested too deeply.") from None
    except ValueError as error:
        if text.startswith(("{\\rtf", "PK\x03\x04")):
            raise InputError(f"{source}: this is a document, and plain text is needed. Save it from Notepad.") from None
        number, cause = _fault(mended, str(error))
        line = printable(text.split("\n")[number - 1]).strip()
        raise InputError(
            f"{source}, line {number}: {cause} The line is: {line[:_SHOWN]}{'...' * (len(line) > _SHOWN)}"
        ) from None


def doubtful_lists(text: str) -> list[tuple[int, str]]:
    """Give each sound list, with its line, whose commas look like decimal or thousands marks: [0,5, 0,25], [10,500]."""
    masked = _masked(_tidied(text))
    return [
        (masked.count("\n", 0, found.start()) + 1, " ".join(found[0].split()))
        for found in re.finditer(r"\[[-\d\s,]+\]", masked)
        if re.fullmatch(r"\[\s*\d{1,3},\d{3}\s*\]", found[0])
        or (re.search(r"\d,\d", found[0]) and re.search(r"\d, +-?\d", found[0]))
    ]


def _tidied(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text).replace("\u00a0", " ").lstrip("\ufeff").rstrip("\x1a\x00")


def _as_meant(token: str) -> str:
    r"""Keep the backslashes of "C:\new\table.csv", in which TOML would see a new line and a tab.

    Text in which each backslash is doubled, or starts a letter's number, was written for TOML and is left to it. So is
    prose that has \" or three quotes.
    """
    if not token.startswith('"'):
        return token
    quotes = '"""' if token.startswith('"""') else '"'
    inner = token[len(quotes) : -len(quotes)]
    is_prose = '"' in inner or (len(quotes) > 1 and not _PATH.fullmatch(inner))
    if is_prose or "\\" not in re.sub(_CODED, "", inner):
        return token
    return quotes + inner.replace("\\", "\\\\") + quotes


def _masked(text: str) -> str:
    """Blank comments and the inside of quotes, so that nothing there is taken for syntax. Places do not shift."""

    def blanked(token: re.Match[str]) -> str:
        if token[0].startswith("#"):
            return " " * len(token[0])
        return '"' + re.sub(r".", "_", token[0][1:-1]) + '"'

    return _TOKEN.sub(blanked, text)


def _fault(text: str, message: str) -> tuple[int, str]:
    """Give the line and the cause of the parser's complaint."""
    reason, _, where = message.rpartition(" (at ") if " (at " in message else (message, "", "")
    lines, at = text.split("\n"), len(text)
    if place := re.match(r"line (\d+), column (\d+)", where):
        at = sum(len(line) + 1 for line in lines[: int(place[1]) - 1]) + int(place[2]) - 1
    masked = _masked(text)

    if reason == 'Expected "\'"':  # the parser has looked for it to the end of the file
        at = masked.rfind("'")
    elif reason.startswith("Unescaped"):  # and has gone past the backslash, perhaps to the next line
        at = text.rfind("\\", 0, at)

    def line_of(position: int) -> int:
        return text.count("\n", 0, min(position, len(text.rstrip()))) + 1

    number = line_of(at)
    if unclosed := re.search(r"\"\"\"|'''", masked[:at]):
        return line_of(unclosed.start()), "the three quotes that open here are not closed."
    in_open_quotes = '"' in re.sub(r'"[_\n]*"', "", masked[:at] + masked[at:].partition("\n")[0])
    if reason.startswith(("Unescaped", "Invalid hex", "Escaped character")) and not in_open_quotes:
        return number, r"a backslash in these quotes starts a code. Double it, or use single quotes: 'C:\data'."
    if reason.startswith(("Cannot", "Duplicate")):
        return _repeat(lines, number, reason)
    start = text.rfind("\n", 0, at) + 1
    before, after = masked[start:at], masked[at:].partition("\n")[0]
    opened = _open_brackets(masked[:at])
    starts_anew = not before.strip() or re.fullmatch(r"\s*\[+|\s*(true|false|inf|nan)", before)
    is_statement = re.match(rf"\s*({_KEY}\s*=|\[+[A-Za-z][\w.-]*\]+\s*$)", before + after)
    earlier = [position for position in opened if position < start]
    if left_open := earlier if starts_anew and is_statement else opened * (at >= len(text)):
        return line_of(left_open[-1]), f"the {masked[left_open[-1]]} that opens here is not closed."
    if reason.startswith(("Illegal character", "Found invalid character")) and text[at : at + 1] != "\n":
        return number, f"there is an invisible character (U+{ord(text[at]):04X}). Type the line again."
    is_heading = not earlier and before.lstrip().startswith("[")
    inside = masked[opened[-1]] if opened and not is_heading else ""
    cause = _marks(before, after) or _statement(before + after, inside) or _value(before, after, inside)
    return number, cause or f"{reason[0].lower()}{reason[1:]}."


def _open_brackets(masked: str) -> list[int]:
    opened: list[int] = []
    for bracket in re.finditer(r"[\[\]{}]", masked):
        opened = [*opened, bracket.start()] if bracket[0] in "[{" else opened[:-1]
    return opened


def _repeat(lines: list[str], number: int, reason: str) -> tuple[int, str]:
    """Name a key or a section that is given twice. The parser stops at the end of its value."""
    if reason.startswith("Duplicate"):
        return number, f"the key {reason.rpartition('key ')[2]} is given twice between the braces. Keep one."
    masked = _masked("\n".join(lines)).split("\n")
    while number > 1 and _open_brackets("\n".join(masked[: number - 1])):
        number -= 1
    section, seen = "", dict[str, int]()
    for index, line in enumerate(lines[:number], 1):
        if heading := re.match(rf"\s*(\[+)\s*({_KEY})\s*\]", line):
            section = name = heading[2]
            if heading[1] == "[[":  # each entry has keys of its own
                seen = {key: first for key, first in seen.items() if not key.startswith(f"{section}.")}
            what, cure = f"the section [{section}]", "Put its keys under one heading."
        elif (key := re.match(rf"\s*({_KEY})\s*=", line)) and "=" in masked[index - 1]:
            name, what, cure = f"{section}.{key[1]}".lstrip("."), f"'{key[1]}'", "Keep one."
        else:
            continue
        name = re.sub(r"[\"' ]", "", name)
        if index == number:
            kin = (first for key, first in seen.items() if key.startswith(f"{name}.") or name.startswith(f"{key}."))
            first = seen.get(name) or max(kin, default=0)
            return number, f"{what} is given twice{f', first on line {first}' * bool(first)}. {cure}"
        seen.setdefault(name, index)
    return number, "the key whose value ends here is given twice. Keep one."


def _marks(before: str, after: str) -> str:
    """Find a fault in the quotes, or a character that only looks right."""
    line = before + after
    bare = re.sub(r'"_*"', "", line)
    if hidden := re.search(r"[\x00-\x08\x0b-\x1f\x7f\xad\u2000-\u200f\u202a-\u202f\u2060\ufeff]", bare):
        return f"there is an invisible character (U+{ord(hidden[0]):04X}). Type the line again."
    if line.lstrip().startswith("```"):
        return "the line of backticks around copied text is no part of it. Delete it."
    if re.search(rf"(^|[=\[{{,])\s*[{_CURLY}]|[\"'].*[{_CURLY}]", bare):
        return 'the quotes are curly, as Word makes them. Text needs straight quotes, as in spacing = "3nm".'
    if re.match(r"\s*(;|//|%|--|REM\b)", after) and re.search(r'(^|[\s"\]])$', before):
        return "a comment starts with #."
    if re.search(r"(^|[=\[{,])\s*[\"']", bare):
        return "the quotes that open here are not closed on this line."
    if before.endswith('"') and re.match(r"[^\s,:].*[\"']|\"", after):
        return "the text holds the kind of quote that it stands in. Put the other kind around it."
    return ""


def _statement(line: str, inside: str) -> str:
    """Find a fault in a heading, or ahead of the equals sign."""
    if inside:
        return ""
    if line.lstrip().startswith("["):
        return "a section's heading is one name in brackets, on a line of its own, as in [survey]."
    key, equals, _ = (part.strip() for part in line.partition("="))
    if not equals or not key or ":" in key:
        return 'a setting is a key, an equals sign and a value, as in spacing = "3nm". A comment starts with #.'
    if not re.fullmatch(_KEY, key, re.ASCII):
        return "a key is one word, as in pup_share. One with a space or another letter needs quotes."
    return ""


def _value(before: str, after: str, inside: str) -> str:
    """Find a fault in the value at which the parser stopped."""
    # The value runs from the last mark that could open one to the next that could close it.
    opening = max(before.rfind("="), *(before.rfind(mark) for mark in ("[", "{", ", ") if inside), -1) + 1
    value = re.split(r"[\]}]|,\s" if inside else r"$", (before + after)[opening:])[0].strip()
    if inside == "{" and not after.strip():
        return "what stands between { and } must be on one line, with the closing brace."
    if inside == "{" and after.lstrip().startswith("}") and before.rstrip().endswith(","):
        return "no comma may stand before the closing brace."
    if not value:
        return "the value is missing. Give one, or switch the line off with #."
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d+)?", value):
        return f"{value} is not a number here. Write thousands with no mark, and decimals with a point."
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        return f"{value} has a decimal comma. Write {value.replace(',', '.')}; two numbers go in quotes or brackets."
    if re.fullmatch(r"[-+]?\d{1,4}([./-])\d{1,2}\1\d{1,4}", value):
        return f"{value} is not a date here. Write a day of the calendar as year-month-day, as in 2012-03-28."
    if value.lower() in ("true", "false", "yes", "no"):
        return f"write {str(value.lower() in ('true', 'yes')).lower()}, in small letters."
    with suppress(ValueError):
        number = float(re.sub("[−–]", "-", value))
        return f'{value} is not a number here. Write {number:.15g}, or "{value}" if it is text.'
    if inside == "{" and not before[:opening].endswith("="):
        return 'each entry between braces is a key, an equals sign and a value, as in { count = "Pups" }.'
    if inside and (re.match(r'\s*[;"{\[]', after) or re.search(r'["\d]\s+$', before)) and not _is_words(value):
        return "a comma is missing between two entries."
    if not inside and re.match(r'("_*"|[\d.]+)\s*,', value):
        return 'several values need brackets, as in ["a", "b"], and one value needs no comma after it.'
    if not inside and re.match(r'("_*"|\[.*\]|\{.*\}|\S+\s.*=)', value):
        return "something follows the value. Each setting has its own line, and a comment starts with #."
    if '"' in value:
        return ""
    return f"text needs quotes, as in '{value}'." if "\\" in value else f'text needs quotes, as in "{value}".'


def _is_words(value: str) -> bool:
    return bool(re.fullmatch(r'[^"=]*[^\W\d][^"=]*', value))
