"""What a result has to say beside its numbers. The survey has a twin, since neither package imports the other."""

from dataclasses import dataclass
from typing import Literal, get_args

Level = Literal["warning", "limit", "note"]


@dataclass(frozen=True)
class Finding:
    """One remark on a result, under a code that never changes.

    A 'warning' may change the answer, a 'limit' is a standing limit of the method, and a 'note' says how an input
    was understood. `where` is the place concerned, and `accepted` the user's reason for letting it stand.
    """

    code: str
    level: Level
    text: str
    where: str = ""
    accepted: str = ""


def warning(code: str, text: str, where: str = "") -> Finding:
    """Say something that may change the answer."""
    return Finding(code, "warning", text, where)


def limit(code: str, text: str, where: str = "") -> Finding:
    """State a standing limit of the method."""
    return Finding(code, "limit", text, where)


def note(code: str, text: str, where: str = "") -> Finding:
    """Say how an input was understood."""
    return Finding(code, "note", text, where)


@dataclass(frozen=True, kw_only=True)
class WithFindings:
    """A result with `findings`, the gravest first. `warnings` are the texts of all but the notes."""

    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.findings:  # a result stored without findings keeps its warnings
            ordered = sorted(dict.fromkeys(self.findings), key=lambda found: get_args(Level).index(found.level))
            object.__setattr__(self, "findings", tuple(ordered))
            object.__setattr__(self, "warnings", tuple(dict.fromkeys(f.text for f in ordered if f.level != "note")))
