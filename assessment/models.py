"""The population models, behind one function."""

from .fitted import Fit
from .ices.fit import fit_ices
from .ices.likelihood import Ices
from .stock import Stock


def fit_model(stock: Stock, model: Ices | None = None) -> Fit:
    """Fit a model to a stock: the ICES model unless another is given. Raises `FitError` if it fails."""
    return fit_ices(stock, model or Ices())
