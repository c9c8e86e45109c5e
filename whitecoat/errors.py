"""What goes wrong at the front door."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A file or a setting cannot be used. `problems` lists every cause that was found."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class FitError(RuntimeError):
    """A model did not converge, so there is no result."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Offer the nearest known word, or else all of them."""
    choices = sorted(known)
    close = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"The choices are {', '.join(choices)}."


def refuse_unknown(names: Iterable[str], known: Collection[str], complaint: str) -> None:
    """Stop at the first name that is not known, with a suggestion."""
    for name in names:
        if name not in known:
            raise InputError(f"{complaint} '{name}'. {suggestion(name, known)}")


@contextmanager
def about(source: object) -> Iterator[None]:
    """Give the computing packages' errors the front door's types, and the name of the file concerned."""
    from . import assessment, survey

    try:
        yield
    except (survey.SurveyError, assessment.StockError) as error:
        raise InputError(f"{source}: {error}") from error
    except (survey.FitError, assessment.FitError) as error:
        raise FitError(f"{source}: {error}") from error
