"""The population models, behind one function."""

from .dfo2016.dynamics import Dfo2016
from .dfo2016.fit import Dfo2016Fit
from .ices.estimation import fit_ices
from .ices.likelihood import Ices
from .ipm.fit import IpmFit
from .ipm.settings import Ipm
from .population.fitted import Fit
from .roff_bowen.dynamics import RoffBowen
from .roff_bowen.fit import RoffBowenFit
from .stock.history import Stock


def fit_model(stock: Stock, model: Ices | Dfo2016 | RoffBowen | Ipm | None = None) -> Fit:
    """Fit a model to a stock: the ICES model unless another is given. Raises `FitError` if it fails."""
    match model:
        case Dfo2016():
            return Dfo2016Fit(stock, model)
        case RoffBowen():
            return RoffBowenFit(stock, model)
        case Ipm():
            return IpmFit(stock, model)
    return fit_ices(stock, model or Ices())
