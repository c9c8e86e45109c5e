"""What a fit of the 2016 model says of itself: its assumptions and its findings."""

import numpy as np

from ..findings import Finding, limit, warning
from ..numerics.arrays import Floats
from ..population.fitted import Convergence
from ..stock.history import Stock
from ..stock.removals import BACKGROUND_YEARS
from .dynamics import NAMES
from .objective import USUAL_LOSS, Objective
from .readings import FROM_DATA, Reading, written

NOTABLE_FAILURES = 0.005


def shares_on_bounds(objective: Objective, values: Floats) -> dict[str, float]:
    """Give the share of refits that end on a bound, for each parameter that its bounds do not fix."""
    lower, upper = objective.lower[:, None], objective.upper[:, None]
    held = ((values <= lower) | (values >= upper)) & (lower < upper)
    return dict(zip(NAMES, held.mean(axis=1).tolist(), strict=True))


def assumptions(objective: Objective, correlation: float, on_bound: dict[str, float]) -> tuple[str, ...]:
    """Describe the choices that were in force, each with the name of its setting."""
    model, reading, ages = objective.model, objective.reading, objective.rates.ages
    first_pups = "follow from eq. 5" if reading.first_pups == "births" else "are α times their initial number"
    bounded = "".join(
        f" {share:.0%} of the refits end on a bound of {name}." for name, share in on_bound.items() if share >= 0.005
    )
    return (
        f"Pregnancy was smoothed by local logistic regression (smoother = {reading.smoother}) with spans of "
        f"{', '.join(map(str, objective.rates.spans))} for the sampled ages{', by AIC' * (not reading.spans)}, and "
        f"correlated by {'an estimated ' * (reading.correlation is None)}{correlation:.2f} between ages. Each "
        f"observation was weighted by {'its own' if model.weights == 'own' else 'its series’'} variance.",
        _whose_reading(objective),
        f"The model starts in {objective.first_year} (start_year), and that year's pups {first_pups} (first_pups). The "
        f"rates sampled at ages {ages[0]} to {ages[-1]}+ apply to model ages {objective.youngest} to "
        f"{ages[-1] - reading.age_shift}+ (age_shift). Eq. 8 is fitted to the {len(objective.rate_rows)} years with "
        f"{reading.least_sample} or more of the oldest females (least_sample), and to the total of "
        f"{'the year before' if reading.density_lag else 'the same year'} (density_lag).",
        f"M lies from {objective.lower[1]:g} to {objective.upper[1]:g} (m_range), and K is at most "
        f"{objective.upper[2]:,.0f} (most_k).{bounded}",
        _future(objective),
    )


def _whose_reading(objective: Objective) -> str:
    model = objective.model
    authors = model.reading == "authors"
    plain = vars(Reading(**model.authors.made()) if authors else Reading())
    changed = [
        f"{name} = {FROM_DATA[name] if value in (None, ()) else written(value)}"
        for name, value in vars(objective.reading).items()
        if value != plain[name]
    ]
    whose = "its authors ran it" if authors else "its text describes it"
    return (
        f"The model is read as {whose} (reading = {model.reading}){', but for ' * bool(changed)}{'; '.join(changed)}."
    )


def _future(objective: Objective) -> str:
    model, reading = objective.model, objective.reading

    def among(values: tuple[float, ...]) -> str:
        return ", ".join(map(written, values)) or f"the last {BACKGROUND_YEARS} years"

    text = (
        f"Projections draw ice survival from {among(model.future_ice)} (future_ice). Model A draws the oldest age's "
        f"pregnancy from {among(reading.future_pregnancy)} (future_pregnancy), and Model B its food factor from "
        f"{among(model.food_factors)} (food_factors)."
    )
    if model.responsive_source and objective.removals.quota is not None:
        share = reading.responsive_pup_share
        text += (
            f" The catch of {model.responsive_source} is {model.responsive_catch:,.0f} in Model A and follows the "
            f"stock in Model B, with {'its last share of' if share is None else format(share, '.0%')} pups "
            "(responsive_pup_share)."
        )
    left = "born" if reading.short_pups == "possible" else "that the ice spares"
    return (
        f"{text} A catch counts as possible unless, in some year of most futures, it exceeds the older seals or the "
        f"pups {left} (short_pups)."
    )


def input_findings(stock: Stock, objective: Objective) -> list[Finding]:
    """Name the data from before the model's start, and what stands in for a curve or for initial numbers."""
    findings, start = [], objective.first_year
    if left_out := [str(survey.year) for survey in stock.surveys if survey not in objective.fitted_surveys]:
        text = f"The model starts in {start}, so the surveys of {', '.join(left_out)} are left out."
        findings.append(warning("survey-before-start", text, "start_year"))
    if start > stock.first_year:
        text = f"The model starts in {start}, so earlier catches are not used."
        if objective.fitted_surveys[0].year < start:
            text += f" The survey of {start - 1} is set against the pups of {start} (survey_before_start)."
        findings.append(Finding("rows-cut", "note", text, "start_year"))
    if steadied := ", ".join(map(str, objective.rates.steadied)):
        text = f"The pregnancy samples do not fix LocFit's curve at age {steadied}, so the steadied one is used there."
        findings.append(warning("smoother-steadied", text, "smoother"))
    if not objective.model.initial_numbers:
        text = (
            f"The stock has no initial_numbers, so in {start} each age is taken to be {USUAL_LOSS:.0%} fewer than the "
            "one before, as Hammill et al. 2016 took it for the Northwest Atlantic. This matters most in a short "
            "series."
        )
        findings.append(limit("initial-ages-assumed", text, "initial_numbers"))
    return findings


def fit_findings(objective: Objective, convergence: Convergence, expected: Floats) -> list[Finding]:
    """Warn of refits that failed or ended on a bound, and of surveys that the model misses."""
    findings, failed, tried = [], convergence.failed_refits or 0, objective.model.resamples
    if failed > NOTABLE_FAILURES * tried:
        findings.append(warning("refits-failed", f"{failed:,} of {tried:,} refits did not converge, and are left out."))
    if names := ", ".join(convergence.on_bound):
        text = (
            f"Most refits end on a bound of {names}, so the bound and not the data sets the estimate, and the SEs are "
            "too small. The model settings m_range and most_k hold the bounds."
        )
        findings.append(warning("on-bound", text, names))
    misfit = float(np.square((objective.surveys[:, 0] - expected) / objective.survey_se[:, 0]).sum())
    if misfit >= 3 * len(expected):
        text = (
            f"The model misses the surveys by far more than their SEs (χ² = {misfit:.0f} from {len(expected)}); its "
            "intervals do not allow for that."
        )
        findings.append(warning("surveys-scatter", text, "surveys"))
    return findings
