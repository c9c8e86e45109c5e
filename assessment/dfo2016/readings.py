"""The points at which the paper's text and its authors' program differ, or on which the text is silent."""

import math
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal

from ..errors import StockError

Numbers = tuple[float, ...] | str  # a flag gives a list as one text, with commas
Smoother = Literal["steadied", "locfit"]
FirstPups = Literal["births", "initial"]
EarlySurvey = Literal["left-out", "first-year"]
ShortPups = Literal["impossible", "possible"]

# The words by which a setting asks for what the stock's own data give.
FROM_DATA = {"spans": "aic", "correlation": "estimated", "future_pregnancy": "recent", "responsive_pup_share": "last"}
LISTS = ("spans", "m_range", "future_pregnancy")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The choices in force. The defaults are the text's, and an empty value leaves a choice to the stock's data.

    Attributes
    ----------
    smoother, spans
        Our steadied curve of pregnancy or LocFit's own; and its span for each sampled age, or one for all.
    age_shift
        The rate sampled at age a is that of model age a − `age_shift`.
    start_year, survey_before_start
        The model's first year, and whether a survey of the year before it is set against that year's pups.
    first_pups
        The first year's pups follow from eq. 5, or are α times the first of the initial numbers.
    least_sample, density_lag
        Eq. 8 is fitted to years with so many of the oldest females, and to the total of so many years before.
    m_range, most_k
        The bounds of the fit.
    correlation
        Of pregnancy between ages in a year.
    future_pregnancy
        The oldest age's rates that Model A draws from.
    responsive_pup_share
        The share of pups in the future catch of the responsive source.
    short_pups
        Whether a catch counts as possible although poor ice leaves too few pups for it.
    """

    smoother: Smoother = "steadied"
    spans: tuple[float, ...] = ()
    age_shift: int = 0
    start_year: int | None = None
    survey_before_start: EarlySurvey = "left-out"
    first_pups: FirstPups = "births"
    least_sample: int = 1
    density_lag: int = 0
    m_range: tuple[float, ...] = (0.001, 0.5)
    most_k: float = math.inf
    correlation: float | None = None
    future_pregnancy: tuple[float, ...] = ()
    responsive_pup_share: float | None = None
    short_pups: ShortPups = "impossible"

    def __post_init__(self) -> None:
        needs = {
            "spans": (all(0 < span <= 10 for span in self.spans), "above 0 and at most 10"),
            "age_shift": (self.age_shift in (0, 1), "0 or 1"),
            "least_sample": (self.least_sample >= 1, "1 or more"),
            "density_lag": (self.density_lag in (0, 1), "0 or 1"),
            "m_range": (
                len(self.m_range) == 2 and 0 < self.m_range[0] <= self.m_range[1] <= 1,
                "a lower and an upper bound, above 0 and at most 1",
            ),
            "most_k": (self.most_k > 0, "above 0"),
            "correlation": (0 <= (self.correlation or 0) <= 1, "from 0 to 1"),
            "future_pregnancy": (all(0 <= rate <= 1 for rate in self.future_pregnancy), "from 0 to 1"),
            "responsive_pup_share": (0 <= (self.responsive_pup_share or 0) <= 1, "from 0 to 1"),
        }
        for name, (holds, need) in needs.items():
            if not holds:
                raise StockError(f"The model setting {name} must be {need}, not {written(getattr(self, name))}.")


@dataclass(frozen=True, kw_only=True)
class Choices:
    """Any of the choices of a `Reading`, as a user gives them. None leaves one open."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    smoother: Smoother | None = None
    spans: Numbers | float | None = None
    age_shift: int | None = None
    start_year: int | None = None
    survey_before_start: EarlySurvey | None = None
    first_pups: FirstPups | None = None
    least_sample: int | None = None
    density_lag: int | None = None
    m_range: Numbers | None = None
    most_k: float | None = None
    correlation: float | Literal["estimated"] | None = None
    future_pregnancy: Numbers | float | None = None
    responsive_pup_share: float | Literal["last"] | None = None
    short_pups: ShortPups | None = None

    def made(self) -> dict[str, Any]:
        """Give the choices that are not left open, as a `Reading` takes them."""
        given = {item.name: getattr(self, item.name) for item in fields(Choices)}
        return {name: _taken(name, value) for name, value in given.items() if value is not None}


def _taken(name: str, value: Any) -> Any:
    if value == FROM_DATA.get(name):
        return getattr(Reading, name)
    if name not in LISTS or isinstance(value, tuple):
        return value
    try:
        return tuple(map(float, str(value).split(",")))
    except ValueError:
        word = f", or {FROM_DATA[name]}" if name in FROM_DATA else ""
        raise StockError(f"The model setting {name} must be numbers with commas{word}, not '{value}'.") from None


def written(value: Any) -> str:
    """Write a setting's value as a flag would take it."""
    if isinstance(value, tuple):
        return ",".join(map(written, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
