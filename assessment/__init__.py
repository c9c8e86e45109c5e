"""From a stock's history to abundance and catch options."""

from .advice import Advice
from .errors import FitError, StockError
from .fitted import Fit
from .ices.likelihood import Ices
from .models import fit_model
from .rules import potential_biological_removal
from .simulation import simulate_stock
from .stock import Stock
from .summary import Assessment, advise

__all__ = [
    "Advice",
    "Assessment",
    "Fit",
    "FitError",
    "Ices",
    "Stock",
    "StockError",
    "advise",
    "fit_model",
    "potential_biological_removal",
    "simulate_stock",
]
