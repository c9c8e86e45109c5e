"""A doubt about some values, before its effect is known."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..values.arrays import Indices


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
