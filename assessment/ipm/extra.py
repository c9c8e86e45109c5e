"""Loading the libraries of the `ipm` extra, and finding out before the sampling whether they can save its draws."""

import logging
import warnings
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..errors import StockError

INSTALL = 'In the whitecoat folder, run: python -m pip install --prefer-binary ".[ipm]"'


def import_arviz() -> Any:
    """Import ArviZ, which writes a date into the user's cache folder as it loads, and fails if it cannot."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            return import_module("arviz")
        except OSError as error:
            from unittest.mock import patch

            with TemporaryDirectory() as scratch, patch("platformdirs.user_cache_dir", return_value=scratch):
                arviz = import_module("arviz")
            logging.getLogger(__name__).warning(
                f"Note: ArviZ cannot use its cache folder ({error}). The run goes on without it, to the same results."
            )
            return arviz


def import_extra() -> Any:
    """Load all that the model needs; give ArviZ."""
    try:
        arviz = import_arviz()
        import_module("numba")
        import_module("nutpie")
    except ImportError as error:
        raise StockError(f"The integrated model needs its extra ({error}). {INSTALL}") from None
    return arviz


def check_saving(arviz: Any) -> None:
    """Save a few numbers as the draws will be saved, and read them back."""
    trial = arviz.from_dict({"x": np.ones((2, 3))})
    try:
        with TemporaryDirectory() as scratch, arviz.rc_context({"data.load": "eager"}):
            arviz.from_netcdf(trial.to_netcdf(str(Path(scratch, "trial.nc")), compress=False))
    except OSError as error:
        raise StockError(
            f"A trial of saving draws in the temporary folder failed ({error}), so none were made. Is the disk full?"
        ) from None
    except (ImportError, ValueError) as error:
        raise StockError(f"The draws could not be saved ({error}), so none were made. {INSTALL}") from None
