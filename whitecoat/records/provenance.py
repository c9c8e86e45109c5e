"""Where results came from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..assessment import Stock
    from ..survey import Stratum


@dataclass(frozen=True)
class InputFile:
    """A file that was read, and its SHA-256."""

    name: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What is needed to make the results again. `notes` say how the files were understood."""

    title: str = ""
    simulated: bool = False
    inputs: tuple[InputFile, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    notes: tuple[str, ...] = ()
    versions: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Sources:
    """What a fresh result still has at hand, and its JSON does not hold."""

    paths: tuple[Path, ...] = ()
    strata: "tuple[Stratum, ...]" = ()
    stock: "Stock | None" = None
    files: dict[str, Any] = field(default_factory=dict)  # name: function that writes the file to a path
