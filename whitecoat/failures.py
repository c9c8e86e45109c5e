"""Giving the computing packages' errors the front door's types."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import assessment, survey
from .errors import FitError, InputError


@contextmanager
def about(source: object) -> Iterator[None]:
    """Raise an error of either package as ours, with the name of the file concerned."""
    try:
        yield
    except (survey.SurveyError, assessment.StockError) as error:
        raise InputError(f"{source}: {error}") from error
    except (survey.FitError, assessment.FitError) as error:
        raise FitError(f"{source}: {error}") from error
