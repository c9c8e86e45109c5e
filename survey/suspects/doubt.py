"""A doubt about some values, and the suspect that it becomes once its effect is known."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..values.arrays import Indices

CARRIES = 0.05  # a value carries the result if it moves it by this share, or by half its SE


@dataclass(frozen=True)
class Doubt:
    """Some `rows` of a `column` that look wrong, and the `instead` values, by column, that would not.

    `remedy` describes that change. A doubt that is `always` raised needs no effect on the estimate.
    """

    code: str
    rows: Indices
    column: str
    text: str
    remedy: str = ""
    instead: Mapping[str, Any] = field(default_factory=dict)
    always: bool = False


@dataclass(frozen=True)
class Suspect:
    """A value that is hard to believe: in a row of a stratum or on a staging day, or else a whole column."""

    code: str
    column: str
    text: str
    stratum: int = 0
    row: int | None = None
    staging_day: tuple[float, str] | None = None
    in_staging: bool = False
