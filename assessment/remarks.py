"""All that an assessment has to say beside its numbers, in the order in which it is said."""

from .advice.framework import Framework
from .advice.options import CatchOption, YearEstimate
from .advice.planner import Planner
from .advice.plausibility import plausibility_findings
from .advice.settings import Advice
from .advice.status import ZONES, Status
from .advice.tables import TabledCatch
from .findings import Finding, limit, warning
from .leanings import leanings
from .numerics.uncertainty import DeltaMethod
from .population.fitted import Fit
from .population.patterns import pattern_findings

OF_OWN_FUTURE = ("fecundity-median", "fecundity-recovers")  # findings that a future_fecundity makes untrue
WIDE_CV = 0.45


def remarks(
    planner: Planner, status: Status, framework: Framework, catches: list[CatchOption | TabledCatch]
) -> tuple[Finding, ...]:
    """Give the fit's own findings, and those on its stock, status and advice."""
    fit, advice = planner.fit, planner.advice
    return (
        *_model_findings(fit),
        *pattern_findings(fit),
        *plausibility_findings(fit, status, advice.with_pups),
        *leanings(planner, framework),
        *(found for found in fit.findings if advice.future_fecundity == "last" or found.code not in OF_OWN_FUTURE),
        *_spread_findings(fit, framework.projection[-1]),
        *(limit("stock-notice", text) for text in fit.stock.notices),
        *_status_findings(status),
        *_rule_findings(advice),
        *_hold_findings(fit, catches),
    )


def _model_findings(fit: Fit) -> list[Finding]:
    stock = fit.stock
    if stock.assessed_with in ("", fit.model):
        return []
    text = (
        f"The {fit.model} model is not the one used for this stock, which is assessed with the {stock.assessed_with} "
        f"model, so this is not its advice. {stock.their_result}"
    )
    return [warning("other-model", text.strip(), "model")]


def _spread_findings(fit: Fit, last: YearEstimate) -> list[Finding]:
    if not isinstance(fit.spread, DeltaMethod) or last.total.se < WIDE_CV * last.total.estimate:
        return []
    text = (
        f"The total in {last.year} has a CV of {last.total.se / last.total.estimate:.0%}. Its interval is symmetric, "
        "which at that width can overstate the risk of a low stock, and so understate the catches."
    )
    return [limit("interval-symmetric", text, "horizon")]


def _status_findings(status: Status) -> list[Finding]:
    findings = []
    if status.zone != ZONES[0]:
        consequence = (
            "no catch is advised"
            if status.zone == ZONES[-1]
            else "catches should let it rebuild, which the equilibrium catch does not"
        )
        findings.append(
            limit(
                "stock-low", f"The stock is {status.zone}, at {status.depletion.estimate:.0%} of Nmax: {consequence}."
            )
        )
    if not status.data_rich:
        findings.append(
            limit(
                "data-poor",
                "The stock is data-poor by the ICES test, and should be managed more cautiously: "
                f"{'; '.join(status.data_gaps)}.",
            )
        )
    return findings


def _rule_findings(advice: Advice) -> list[Finding]:
    if "any-year" not in (advice.rebuild, *advice.table.get("rebuild", ())):
        return []
    text = (
        "Rebuilding in any year is not Canada's rule, which asks that the stock be above N70 in the final year. "
        "It can allow a larger catch."
    )
    return [warning("rule-not-canadas", text, "rebuild")]


def _hold_findings(fit: Fit, catches: list[CatchOption | TabledCatch]) -> list[Finding]:
    if fit.model != "dfo2016" or not any(catch.name == "hold" and catch.total for catch in catches):
        return []
    text = (
        "On its paper's own stock, this model's holding catches are larger than the printed ones, by up to 3.4 times. "
        "Why is not known, so do not take 'hold' for Canada's advice."
    )
    return [limit("hold-not-reproduced", text, "rules")]
