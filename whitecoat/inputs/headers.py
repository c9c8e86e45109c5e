"""Recognising column headings, however they are spelt."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from .units import AREAS, LENGTHS, SHARES, unit_key

HEMISPHERES = {"n": 1, "north": 1, "s": -1, "south": -1, "e": 1, "east": 1, "w": -1, "west": -1}
_UNITS = {*LENGTHS, *AREAS, *SHARES, *HEMISPHERES, "deg", "degrees", "dd"}


def plain(heading: object) -> str:
    """Reduce a heading to its letters and digits.

    >>> plain(" Thin_White ")
    'thinwhite'
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(heading)).casefold())


@dataclass(frozen=True)
class Schema:
    """The columns that a table may have, each with its other headings.

    A table is recognised by its `keys`; `order` names the columns of a file that has no header.
    """

    what: str
    columns: Mapping[str, Sequence[str]]
    keys: Sequence[str]
    order: Sequence[str] = ()
    column_map: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _known(self) -> dict[str, str]:
        usual = {
            plain(heading): name
            for name, others in self.columns.items()
            if name not in self.column_map
            for heading in (name, *others)
        }
        return usual | {plain(heading): name for name, heading in self.column_map.items()}

    def recognise(self, heading: object) -> tuple[str, str] | None:
        """Give a heading's column and its unit, as in 'Altitude (ft)' or 'length_km'."""
        text = unicodedata.normalize("NFKC", str(heading)).strip()[:200]
        parts = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", text) or re.fullmatch(
            r"(.+?)[\s_.,/°-]*(%|(?<=[\s_.,/°-])[^\W_]+|(?<=[a-z])[A-Z]\w*)", text
        )
        unit = unit_key(parts[2]).lstrip("°") if parts else ""
        bracketed = text.endswith((")", "]"))
        if plain(text) in self._known:
            return self._known[plain(text)], unit if unit in _UNITS or bracketed else ""
        if parts and (unit in _UNITS or bracketed) and plain(parts[1]) in self._known:
            return self._known[plain(parts[1])], unit
        return None

    def score(self, row: Sequence[object]) -> int:
        """Count the columns that a row would name, were it the header."""
        return len({found[0] for cell in row if isinstance(cell, str) and cell and (found := self.recognise(cell))})
