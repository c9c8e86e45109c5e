"""Signs that a fit has converged on a stock that cannot be one of seals."""

from ..findings import Finding, warning
from ..population.fitted import Fit
from ..stock.removals import Removals
from .status import Status

# Meant to catch only the absurd. Canada's 2016 model, with its low mortality, has a generation of 45 years.
GENERATION_YEARS = (4, 50)
SEALS_FOR_A_PUP = (2.5, 20)
LEAST_K = 0.5  # of Nmax
MOST_NMAX_CV = 1.0
MOST_UNSEEN = 30  # Nmax over the largest stock of the surveyed years
MOST_UNHUNTED = 4  # the same, where Nmax is also this many times all the seals ever killed


def plausibility_findings(fit: Fit, status: Status, with_pups: bool) -> list[Finding]:
    """Warn once, with every sign."""
    history, centre = fit.history, fit.spread.centre
    sizes, nmax, capacity = centre(history.size(with_pups)), status.nmax, status.carrying_capacity
    surveyed = [survey.year - history.first_year for survey in fit.stock.surveys]
    for_a_pup = float(centre(history.total)[surveyed].sum() / centre(history.pups)[surveyed].sum())
    signs = []
    if capacity and capacity.estimate < LEAST_K * nmax.estimate:
        signs.append(
            f"K, {capacity.estimate:,.0f}, is far under the {nmax.estimate:,.0f} seals that the stock is said to have "
            f"had in {status.nmax_year}"
        )
    if status.generation_time and not GENERATION_YEARS[0] <= status.generation_time <= GENERATION_YEARS[1]:
        signs.append(f"a generation takes {status.generation_time:.0f} years")
    if not SEALS_FOR_A_PUP[0] <= for_a_pup <= SEALS_FOR_A_PUP[1]:
        signs.append(f"there are {for_a_pup:.1f} seals for each pup born")
    unseen, killed = nmax.estimate / sizes[surveyed].max(), Removals.of(fit.stock).killed.sum()
    if unseen > MOST_UNSEEN or (unseen > MOST_UNHUNTED and nmax.estimate > MOST_UNHUNTED * killed):
        signs.append(f"Nmax, in {status.nmax_year}, is {unseen:,.0f} times the stock of any surveyed year")
    if nmax.se > MOST_NMAX_CV * nmax.estimate:
        signs.append(f"Nmax, which sets the zone, has a CV of {nmax.se / nmax.estimate:.0%}")
    if not signs:
        return []
    text = (
        f"The fit is implausible: {'; '.join(signs)}. Check the data, any priors and the model's settings before "
        "using its status or catches."
    )
    return [warning("fit-implausible", text)]
