"""What is wrong in a trial's world, and the stock that is true if so."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..errors import StockError
from ..stock.history import AERIAL, Loss, Stock

FEWEST_PUPS = 100.0  # what a survey of a lost stock reports


@dataclass(frozen=True, kw_only=True)
class TrialScenario:
    """The ways in which the truth differs from what the assessment assumes.

    Attributes
    ----------
    catch
        The constant yearly catch, as reported.
    survey_bias
        By method or bias group: 0.1 means that surveys are 10% too high. Future surveys are 'aerial', and 'all'
        covers any other.
    mortality, pup_mortality
        Factors on future natural mortality. Pups get both.
    true_losses
        The real struck-and-lost and reporting rates, as in a stock's `losses`, for the sources that differ.
    reported
        The share of all catches that is reported.
    """

    name: str
    catch: float | None = None
    survey_bias: Mapping[str, float] = field(default_factory=dict)
    mortality: float = 1.0
    pup_mortality: float = 1.0
    true_losses: tuple[tuple[int, str, float, float, float, float], ...] = ()
    reported: float = 1.0
    survey_every: int = 5
    survey_cv: float = 0.08

    def __post_init__(self) -> None:
        ranges = {
            "survey bias must be from -0.9 to 2 (0.2 is 20%)": all(
                -0.9 <= bias <= 2 for bias in self.survey_bias.values()
            ),
            "factors on mortality must be from 0.1 to 10": all(
                0.1 <= factor <= 10 for factor in (self.mortality, self.pup_mortality)
            ),
            "share reported must be from 0.1 to 1": 0.1 <= self.reported <= 1,
            "years between surveys must be from 1 to 30": 1 <= self.survey_every <= 30,
            "survey CV must be from 0.01 to 1": 0.01 <= self.survey_cv <= 1,
            "catch must be zero or more": (self.catch or 0) >= 0,
        }
        for rule in (rule for rule, holds in ranges.items() if not holds):
            raise StockError(f"Scenario {self.name}: the {rule}.")

    def survey_factor(self, group: str) -> float:
        """Give what a survey of a bias group finds for each real pup."""
        return 1 + self.survey_bias.get(group, self.survey_bias.get("all", 0.0))

    def true_stock(self, stock: Stock) -> Stock:
        """Correct a stock's surveys and catches for this scenario's errors."""
        if unknown := set(self.survey_bias) - {"all", AERIAL, *(survey.group for survey in stock.surveys)}:
            raise StockError(f"Scenario {self.name}: the stock has no survey of the method '{unknown.pop()}'.")
        differing = {Loss(*row).source for row in self.true_losses}
        return replace(
            stock,
            surveys=[
                s._replace(estimate=s.estimate / self.survey_factor(s.group), se=s.se / self.survey_factor(s.group))
                for s in stock.surveys
            ],
            losses=[*(row for row in stock.losses if row.source not in differing), *self.true_losses],
            catches=[(row.year, row.pups / self.reported, row.one_plus / self.reported) for row in stock.catches],
            removals=[row._replace(reported=row.reported / self.reported) for row in stock.removals],
        )
