"""The yearly series of a fish stock, from the XML of ICES's stock assessment graphs."""

import math
import re
from pathlib import Path
from xml.etree import ElementTree

from ..errors import InputError, listing, suggestion
from ..findings import note
from .files.text import decode
from .intake import Intake
from .numbers import MISSING
from .tables.schema import plain

USUAL_SERIES = ("TBiomass", "StockSize", "SSB")  # the first that a file has
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def is_xml(path: Path, intake: Intake) -> bool:
    """Whether a source is XML, by its name."""
    return path not in intake.held and path.suffix.lower() == ".xml"


def read_series(path: Path, wanted: tuple[str, ...], intake: Intake) -> dict[str, dict[int, float]]:
    """Read some series, or the usual one, as values by year. A custom series also goes by the name that it is given."""
    root = _root(path, intake)
    rows = _years(root, path)
    titles = {_tag(part).replace("Name", ""): (part.text or "").strip() for part in root if "CustomName" in _tag(part)}
    present = list(dict.fromkeys(tag for row in rows.values() for tag in row))
    known = {plain(titles[tag]): tag for tag in present if titles.get(tag)} | {plain(tag): tag for tag in present}
    choices = [titles.get(tag) or tag for tag in present]
    wanted = wanted or tuple(name for name in USUAL_SERIES if plain(name) in known)[:1]
    if not wanted:
        raise InputError(f"{path}: it has no biomass. Name one of {listing(choices, 40)}, as in {path.name}:SERIES.")
    found = {}
    for name in wanted:
        if plain(name) not in known:
            raise InputError(f"{path}: there is no series '{name}'. {suggestion(name, choices)}")
        tag = known[plain(name)]
        found[titles.get(tag) or tag] = {
            year: _number(row[tag], f"{path}, year {year}, {tag}") for year, row in rows.items() if tag in row
        }
    if unused := [choice for choice in choices if choice not in found]:
        text = f"{path.name}: {listing(found)} is read. Its other series are {listing(unused, 40)}."
        intake.findings.append(note("column-passed", text, path.name))
    return found


def _root(path: Path, intake: Intake) -> ElementTree.Element:
    text = decode(path, intake.read(path)).strip("\ufeff\x1a\x00 \t\r\n")
    # Entities can be declared nowhere else, so with this refused none is expanded and no other file is opened.
    if "<!DOCTYPE" in text:
        raise InputError(f"{path}: XML with a DOCTYPE is not read. ICES's files have none.")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: this is not whole XML ({error}).") from None


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _years(root: ElementTree.Element, path: Path) -> dict[int, dict[str, str]]:
    """Give each year's filled elements."""
    rows: dict[int, dict[str, str]] = {}
    for place, record in enumerate((part for part in root.iter() if plain(_tag(part)) == "fishdata"), 1):
        cells = [(_tag(part), "".join(part.itertext()).strip()) for part in record]
        row = {tag: text for tag, text in cells if text.casefold() not in MISSING}
        if not row:
            continue
        year = row.pop("Year", "")
        if not re.fullmatch(r"(1[7-9]|2[0-2])[0-9]{2}", year):
            raise InputError(f"{path}, {_tag(record)} number {place}: its Year is '{year[:20]}', which is no year.")
        if len(dict(cells)) < len(cells):
            raise InputError(f"{path}, year {year}: an element is repeated.")
        if int(year) in rows:
            raise InputError(f"{path}: the year {year} is repeated. A file must hold one assessment of one stock.")
        rows[int(year)] = row
    if not rows:
        raise InputError(f"{path}: it has no FishData by Year, so it is not the XML of ICES's standard graphs.")
    return rows


def _number(text: str, where: str) -> float:
    if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(f"{where}: '{text[:40]}' is not a number with a decimal point.")
    return float(text)
