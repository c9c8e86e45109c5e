"""From a stock's history to abundance and catch options."""

from . import age_samples, trials
from .advice.rules import potential_biological_removal
from .advice.settings import Advice
from .dfo2016.settings import Dfo2016
from .errors import FitError, StockError
from .findings import Finding
from .ices.diagnostics import Diagnostics, diagnose
from .ices.likelihood import Ices
from .ices.posterior import sample_posterior
from .ices.simulation import simulate_stock
from .ipm.observations import ice_anomalies
from .ipm.settings import Ipm
from .models import fit_model
from .population.fitted import Fit
from .roff_bowen.dynamics import RoffBowen
from .state_space.recovery import MONITORING, recovery_trial
from .state_space.settings import Covariate, StateSpace
from .stock.history import Stock
from .stock.surveys import surveys_named, years_of
from .summary import Assessment, advise
from .suspects import Suspect, suspect_values

# The public API. The other names above serve the front door alone, and may change.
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
