"""What goes wrong in an assessment."""


class StockError(ValueError):
    """The stock's data or the settings cannot be assessed."""


class FitError(RuntimeError):
    """A population model did not converge, so there is no result."""
