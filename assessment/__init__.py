"""From a stock's history to abundance and catch options."""

import lazy_loader

# Each name in __init__.pyi is loaded on first use.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public API. The other names there serve the front door alone, and may change.
__all__ = [
    "Advice",
    "Assessment",
    "Diagnostics",
    "Fit",
    "FitError",
    "Ices",
    "Stock",
    "StockError",
    "advise",
    "age_samples",
    "diagnose",
    "fit_model",
    "potential_biological_removal",
    "sample_posterior",
    "simulate_stock",
]
