"""The columns that a table may have, and recognising their headings however they are spelt."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ..files.grid import as_text
from ..units import is_unit, unit_key

SHAPEFILE_LETTERS = 10
LONGEST_HEADING = 120


def plain(heading: object) -> str:
    """Reduce a heading to its letters and digits.

    >>> plain(" Thin_White ")
    'thinwhite'
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", as_text(heading)).casefold())


def part_unit(heading: object) -> tuple[str, str]:
    """Part a heading into its name and its unit: whatever is in brackets, or a known unit at its end.

    >>> part_unit("Altitude (ft)"), part_unit("lengthNm"), part_unit("pups in thousands"), part_unit("photo no")
    (('Altitude', 'ft'), ('length', 'nm'), ('pups', 'inthousands'), ('photo no', ''))
    """
    text = unicodedata.normalize("NFKC", as_text(heading)).strip()[:200]
    if parts := re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", text):
        return parts[1], unit_key(parts[2]).lstrip("°")
    for gap in list(re.finditer(r"(?<=\S)(?:[\s_.,/°-]+|(?=%)|(?<=[a-z])(?=[A-Z]))", text))[-3:]:
        if is_unit(unit := unit_key(text[gap.end() :])):
            return text[: gap.start()], unit
    return text, ""


class Wide(NamedTuple):
    """A layout with a column for each age or source, in place of a column of ages or sources.

    `label` gives the values of the `keys` that the rest of a heading stands for. A heading that names none of the
    `values` holds the first, if `bare` allows that. With `keeps_empty`, an empty cell is an entry too.
    """

    keys: tuple[str, ...]
    values: tuple[str, ...]
    label: Callable[[str], tuple[str, ...] | None]
    bare: bool = True
    keeps_empty: bool = False


@dataclass(frozen=True)
class Schema:
    """The columns that a table may have, each with its other headings.

    Attributes
    ----------
    name
        What the table goes by in the 'columns' setting. The `main` table of a command needs no name there.
    keys, order
        The columns by which the table is recognised; and those of a file that has no header.
    animals, sizes
        The columns that a row of totals would add up.
    closed
        Whether any further column of numbers is likely to belong in the answer.
    index
        The column that a first column with no heading is, if no heading names it.
    foreign
        Headings that are known to hold something else, such as another species.
    lenient
        The columns for which a second heading is passed over, and not refused.
    key_suffices
        Whether the key's heading alone makes a header, where two headings are usually needed.
    """

    name: str
    what: str
    columns: Mapping[str, Sequence[str]]
    keys: Sequence[str]
    order: Sequence[str] = ()
    animals: Sequence[str] = ()
    sizes: Sequence[str] = ()
    main: bool = False
    closed: bool = False
    index: str = ""
    foreign: Sequence[str] = ()
    lenient: Sequence[str] = ()
    key_suffices: bool = False
    wide: Sequence[Wide] = ()
    column_map: Mapping[str, str] = field(default_factory=dict)

    @property
    def sums(self) -> tuple[str, ...]:
        """The columns that add up."""
        return (*self.animals, *self.sizes)

    def setting(self, column: str) -> str:
        """Spell the setting that names a column's heading."""
        return f"columns.{column}" if self.main else f"columns.{self.name}.{column}"

    def spellings(self, name: str) -> tuple[str, ...]:
        """List a column's headings."""
        return (name, *self.columns[name])

    @cached_property
    def _known(self) -> dict[str, str]:
        usual = {
            plain(heading): name
            for name in self.columns
            if name not in self.column_map
            for heading in self.spellings(name)
        }
        return usual | {
            plain(heading): name for name, heading in self.column_map.items() if plain(heading).strip("0123456789")
        }

    @cached_property
    def _foreign(self) -> set[str]:
        return {plain(heading) for heading in self.foreign}

    def is_foreign(self, heading: object) -> bool:
        """Whether a heading is known to hold something that this table has no use for."""
        return plain(heading) in self._foreign or plain(part_unit(heading)[0]) in self._foreign

    def recognise(self, heading: Any) -> tuple[str, str] | None:
        """Give a heading's column and its unit, as in 'Altitude (ft)' or 'length_km'."""
        whole = plain(heading)
        if whole not in self._known and (whole.isdecimal() or len(whole) > LONGEST_HEADING):
            return None  # most cells that are tried are data
        start, unit = part_unit(heading)
        if whole in self._known:
            name = self._known[whole]
            return name, unit if is_unit(unit) or name in self.column_map else ""
        if self._foreign & {whole, plain(start)}:
            return None
        if unit and plain(start) in self._known:
            return self._known[plain(start)], unit
        if len(as_text(heading)) == SHAPEFILE_LETTERS and len(whole) > 6:
            uncut = {name for known, name in self._known.items() if known.startswith(whole)}
            return (uncut.pop(), "") if len(uncut) == 1 else None
        return None

    def names_in(self, row: Sequence[Any]) -> set[str]:
        """Give the columns that a row would name, were it the header."""
        return {found[0] for cell in row if isinstance(cell, str) and cell and (found := self.recognise(cell))}
