"""Which column of a table of marks is which. Tools often save several that could be the same one."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ...findings import note, warning
from ..counts import COLUMNS
from ..files.grid import LAYER_LAT, LAYER_LON, LAYER_SHAPE, as_text
from ..numbers import MISSING, rough_values
from ..tables.schema import Schema, plain
from . import IMAGE_SUFFIX, photo_key
from .saved import Reading
from .words import PUP, UNSURE, is_pup_name, says_yes_or_no, species_in, words_of

FIRST_PHOTO_HEADINGS = (*COLUMNS["photo"], "file")
_FURTHER_PHOTO_HEADINGS = (
    *(
        f"{noun} {tail}"
        for noun in ("image", "img", "photo", "frame", "file")
        for tail in ("name", "file", "path", "id")
    ),
    *("image filename", "img", "picture", "path", "tile", "scene", "source"),
)


_AUTHORS = ("annotator", "labeller", "labeler", "analyst", "author", "initials", "user", "user name", "created by")
_CLASS_WORDS = {"class", "cls", "species", "type", "label", "category", "kategori", "animal", "kind", "klasse", "age"}
_OF_THE_VIEW = ("occluded", "truncated", "difficult")  # flags that do not bear on whether a mark counts


def _edge(axis: str, end: str, number: int, *corners: str) -> tuple[str, ...]:
    return (
        f"{axis} {end}",
        f"{end} {axis}",
        f"{axis}{number}",
        *(f"{corner} {axis}" for corner in corners),
        axis + corners[0],
    )


def _centre(axis: str) -> tuple[str, ...]:
    words = ("pixel", "px", "centre", "center", "c", "centroid", "pos", "coord", "point", "marker", "image")
    return tuple(f"{a} {b}" for word in words for a, b in ((word, axis), (axis, word)))


# Within each column, the earlier heading wins.
HEADINGS: dict[str, tuple[str, ...]] = {
    "photo": (*FIRST_PHOTO_HEADINGS, *_FURTHER_PHOTO_HEADINGS),
    "x": ("column", "col", *_centre("x"), "easting"),
    "y": ("row", *_centre("y"), "northing"),
    "reader": (*COLUMNS["reader"], *_AUTHORS),
    "class": ("class name", "label", "category", "category name", "type", "kind", "tag", "class id", "cls",
              "category id", "label id", "labels", "classes", "counter", "klasse"),
    "score": ("confidence", "conf", "probability", "prob", "detection score", "confidence score", "scores"),
    "verdict": ("decision", "status", "accepted", "valid", "confirmed", "keep", "correct", "is pup", "is seal",
                "review", "verified"),
    "rejected": ("reject", "exclude", "excluded", "remove", "removed", "delete", "deleted", "false positive", "ignore"),
    "species": ("art", "species name"),
    "age": ("age class", "life stage", "stage"),
    "left": (*_edge("x", "min", 1, "tl", "top left"), "x left"),
    "top": (*_edge("y", "min", 1, "tl", "top left"), "y top"),
    "right": (*_edge("x", "max", 2, "br", "bottom right"), "x right"),
    "bottom": (*_edge("y", "max", 2, "br", "bottom right"), "y bottom"),
    "width": ("w", "box width", "bbox width", "bbox w"),
    "height": ("h", "box height", "bbox height", "bbox h"),
    "lat": ("latitude",),
    "lon": COLUMNS["lon"],
    LAYER_LAT: (),
    LAYER_LON: (),
    LAYER_SHAPE: (),
}  # fmt: skip
HEADINGS["left"] += ("bbox x", "box x", "bx")
HEADINGS["top"] += ("bbox y", "box y", "by")
MARKS = Schema("marks", "table of marks", HEADINGS, (), main=True)
CLASS_COLUMNS = ("class", "species", "age")
GROUP_SIZES = ("count", "n", "number", "pups", "npups", "groupsize", "antall", "animals")
Columns = Mapping[str, Sequence[Any]]


def _texts(cells: Sequence[Any]) -> set[str]:
    return {text for cell in set(cells) if (text := as_text(cell).strip()).casefold() not in MISSING}


def imagej_photo(label: str, photos: Collection[str]) -> str:
    """Take the image from an ImageJ label, which may also name a stack, a slice or a selection."""
    parts = label.split(":")
    named = [part for part in parts if photo_key(part) in photos] or list(filter(IMAGE_SUFFIX.search, parts))
    return named[-1] if named else parts[0]


def choose_columns(
    columns: Columns, given: Mapping[str, str], reading: Reading, name: str
) -> tuple[dict[str, str], list[str]]:
    """Give each of our columns its heading, beside those that are `given`; and the headings that are accounted for."""
    chosen: dict[str, str] = {}
    free = [heading for heading in columns if plain(heading) not in set(map(plain, given.values()))]
    off = [heading for heading in free if given.get((MARKS.recognise(heading) or ("",))[0]) == "none"]
    free = [heading for heading in free if heading not in off]
    for column in (column for column in HEADINGS if column not in given):
        order = [plain(spelling) for spelling in MARKS.spellings(column)]
        fitting = [heading for heading in free if (MARKS.recognise(heading) or ("",))[0] == column]
        fitting.sort(key=lambda h: (not _texts(columns[h]), order.index(plain(h)) if plain(h) in order else len(order)))
        if column == "photo":
            fitting = _photo_columns(columns, fitting, free, reading)
        if column == "reader":  # a tool's one user need not be the name that the reader goes by
            fitting = [
                h for h in fitting if plain(h) not in map(plain, _AUTHORS) or _names_readers(columns[h], reading)
            ]
        if column in ("width", "height"):  # beside 'w', 'width' is the image's
            fitting.sort(key=lambda heading: plain(heading) == column)
        if fitting:
            chosen[column] = fitting[0]
            free.remove(fitting[0])
    if "class" in chosen and not {"verdict"} & {*chosen, *given} and says_yes_or_no(_texts(columns[chosen["class"]])):
        chosen["verdict"] = chosen.pop("class")
    if plain(chosen.get("verdict", "")) == "status" and not says_yes_or_no(_texts(columns[chosen["verdict"]])):
        free.append(chosen.pop("verdict"))
    return chosen, off + _heed_other_columns(
        {heading: columns[heading] for heading in free}, chosen, given, reading, name
    )


def _names_readers(cells: Sequence[Any], reading: Reading) -> bool:
    names = {text.casefold() for text in _texts(cells)}
    return len(names) > 1 or bool(names & {name.casefold() for name in reading.readers})


def _photo_columns(columns: Columns, fitting: list[str], free: list[str], reading: Reading) -> list[str]:
    """Put first the column that names the most photos, whatever its heading."""

    def known(heading: str) -> int:
        names = {photo_key(imagej_photo(text, reading.photos)) for text in _texts(columns[heading])}
        return sum(name in reading.photos for name in names)

    def holds_files(heading: str) -> bool:
        texts = _texts(columns[heading])
        return bool(texts) and all(IMAGE_SUFFIX.search(imagej_photo(text, ())) for text in texts)

    named = [h for h in free if h not in fitting and (holds_files(h) or (plain(h) in ("label", "name") and known(h)))]
    found = sorted([*fitting, *named], key=lambda heading: (-known(heading), not holds_files(heading)))
    if LAYER_LAT in columns and reading.has_images:  # the images can place these marks, and 'source' may be anything
        return [h for h in found if known(h) or plain(h) in ("photo", *map(plain, FIRST_PHOTO_HEADINGS))]
    return found


def _heed_other_columns(
    others: Columns, chosen: dict[str, str], given: Mapping[str, str], reading: Reading, name: str
) -> list[str]:
    """Use, or ask about, a column that tells of classes, verdicts, scores or groups under some other heading."""
    asked = []
    findings, is_imagej = reading.intake.findings, "counter" in map(plain, chosen.values())
    for heading, cells in others.items():
        texts, where = _texts(cells), f"{name}, column '{heading}'"
        values = rough_values(list(texts))
        is_numeric = bool(texts) and np.isfinite(values).all()
        spare = [column for column in CLASS_COLUMNS if column not in {*chosen, *given}] * ("class" not in given)
        doubt, is_classed = "", _gives_classes(heading, texts, is_numeric)
        if plain(heading) in _OF_THE_VIEW:
            asked.append(heading)
            continue
        if is_classed and "class" in spare and not says_yes_or_no(texts) and not (is_numeric and (values % 1).any()):
            chosen["class"] = heading
            findings.append(note("column-guessed", f"{name}: column '{heading}' is taken as the class.", where))
        elif is_classed and spare and "species" in words_of(heading):
            doubt = "If it gives the marks' species, set columns.species to it."
        elif is_numeric and plain(heading) in GROUP_SIZES and (values != 1).any() and not is_imagej:
            doubt = "Each row counts as one mark, whatever this column says."
        elif is_numeric and "score" not in {*chosen, *given} and values.min() >= 0 and values.max() <= 1:
            doubt = "If these are a detector's scores, set columns.score to it." * bool((values % 1).any())
        elif is_numeric:
            continue
        elif len(set(cells)) > 1 and (says_yes_or_no(texts) or set(map(plain, texts)) & UNSURE):
            doubt = "If it says which marks are pups, set columns.verdict to it; if which are not, columns.rejected."
        elif len(texts) <= 20 and _tells_animals_apart(texts):
            is_full = not any(as_text(cell).strip() == "" for cell in cells)
            if is_full and spare and all(len(text.split()) < 4 for text in texts):
                chosen[spare[0]] = heading
                findings.append(note("column-guessed", f"{name}: column '{heading}' is taken as a class.", where))
            else:
                doubt = f"It says '{min(texts)}'. If it gives the marks' classes, set columns.class to it."
        if doubt:
            asked.append(heading)
            findings.append(warning("column-unused", f"{name}: the column '{heading}' is not used. {doubt}", where))
    return asked


def _gives_classes(heading: str, texts: set[str], is_numeric: bool) -> bool:
    words = set(words_of(heading))
    if not (
        {*words, *(word.removesuffix("s") for word in words)} & _CLASS_WORDS
        or (is_numeric and words & {"code", "name"})
    ):
        return False
    return 1 < len(texts) <= 20 or any({"seal", *PUP} & set(words_of(text)) for text in texts)


def _tells_animals_apart(texts: set[str]) -> bool:
    if any(map(IMAGE_SUFFIX.search, texts)) or says_yes_or_no(texts):
        return False
    if any("dead" in text.casefold() for text in texts):
        return True
    kinds = {(is_pup_name(text), *species_in(text)) for text in texts}
    return any(kind[0] is False or len(kind) > 1 or (kind[0] and len(kinds) > 1) for kind in kinds)
