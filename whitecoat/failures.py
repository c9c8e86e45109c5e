"""Giving the computing packages' errors the front door's types."""

from collections.abc import Iterator
from contextlib import contextmanager

from .assessment import FitError as ModelFitError
from .assessment import StockError
from .errors import FitError, InputError
from .survey import FitError as SurveyFitError
from .survey import SurveyError


@contextmanager
def about(source: object) -> Iterator[None]:
    """Raise an error of either package as ours, with the name of the file concerned."""
    try:
        yield
    except (SurveyError, StockError) as error:
        raise InputError(f"{source}: {error}") from error
    except (SurveyFitError, ModelFitError) as error:
        raise FitError(f"{source}: {error}") from error
