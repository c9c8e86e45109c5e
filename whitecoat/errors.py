"""What goes wrong at the front door."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """A file or a setting cannot be used. `problems` lists every cause, and `findings` what else was noticed."""

    findings: tuple[Any, ...] = ()

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class FitError(RuntimeError):
    """A model did not converge, so there is no result. `findings` may point to the cause."""

    findings: tuple[Any, ...] = ()


def suggestion(word: str, known: Iterable[str]) -> str:
    """Offer the nearest known word, or else all of them."""
    choices = sorted(known)
    close = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"The choices are {', '.join(choices)}."


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names for a message, cutting a long list short."""
    texts = list(map(str, names))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def refuse_unknown(names: Iterable[str], known: Collection[str], complaint: str) -> None:
    """Stop at the first name that is not known, with a suggestion."""
    for name in names:
        if name not in known:
            raise InputError(f"{complaint} '{name}'. {suggestion(name, known)}")
