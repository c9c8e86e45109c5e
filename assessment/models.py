"""The population models, behind one function. Only the ICES model is loaded before it is chosen."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .ices.estimation import fit_ices
from .ices.likelihood import Ices
from .population.fitted import Fit
from .stock.history import Stock

if TYPE_CHECKING:
    from .dfo2016.settings import Dfo2016
    from .ipm.settings import Ipm
    from .roff_bowen.dynamics import RoffBowen


def fit_model(stock: Stock, model: Ices | Dfo2016 | RoffBowen | Ipm | None = None) -> Fit:
    """Fit a model to a stock.

    Parameters
    ----------
    stock
        The stock's history.
    model
        The model and its settings: the ICES model, with no extensions, unless another is given.

    Returns
    -------
    Fit
        The fit, for `advise`. One of the ICES model also serves `diagnose` and `sample_posterior`.

    Raises
    ------
    StockError
        If the stock lacks what the model needs.
    FitError
        If the fit fails.

    Examples
    --------
    On a simulated stock:

    >>> from whitecoat.assessment import fit_model, simulate_stock
    >>> fit = fit_model(simulate_stock().stock)
    >>> fit.model, list(fit.parameters)
    ('ices', ['initial_population', 'm0', 'm1plus'])
    """
    if model is None or type(model) is Ices:
        return fit_ices(stock, model or Ices())
    from .dfo2016.settings import Dfo2016
    from .ipm.settings import Ipm
    from .roff_bowen.dynamics import RoffBowen
    from .state_space.settings import StateSpace

    match model:
        case Dfo2016():
            from .dfo2016.fit import Dfo2016Fit

            return Dfo2016Fit(stock, model)
        case RoffBowen():
            from .roff_bowen.fit import RoffBowenFit

            return RoffBowenFit(stock, model)
        case StateSpace():
            from .state_space.estimation import fit_state_space

            return fit_state_space(stock, model)
        case Ipm():
            from .ipm.fit import IpmFit

            return IpmFit(stock, model)
    return fit_ices(stock, model)
