"""Advice over a range of catches or of settings: the risk curve and the table of catches."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ..errors import StockError
from .options import CatchOption
from .planner import Planner
from .rules import RULES
from .states import CatchState, stored_state


@dataclass(frozen=True)
class Risk:
    """The chance that a yearly catch leaves the total under each reference point at the horizon."""

    catch: float
    n70: float
    n50: float
    nlim: float


def risk_curve(planner: Planner, options: tuple[CatchOption, ...]) -> tuple[Risk, ...]:
    """Give the risks for catches from zero to well past the largest option."""
    reach = 1.6 * max(0.03 * planner.now, *(option.total or 0 for option in options))
    step = float(f"{reach / 16:.1g}")
    catches = step * np.arange(math.ceil(reach / step) + 1)
    return tuple(
        Risk(float(catch), **planner.chances_under(planner.project(np.full(planner.horizon(), catch))))
        for catch in catches
    )


@dataclass(frozen=True)
class TabledCatch:
    """One cell of a table of catches: the settings that differ between cells, and an option's catch."""

    settings: dict[str, str | int | float]
    name: str
    total: float | None
    reason: str | None
    state: CatchState | None = None

    def __post_init__(self) -> None:
        if self.state is None:
            object.__setattr__(self, "state", stored_state(self.total, self.reason))


def catch_table(planner: Planner, choices: Mapping[str, Sequence[Any]]) -> tuple[TabledCatch, ...]:
    """Apply the rules in `choices` under every combination of its other settings."""
    varied = {name: values for name, values in choices.items() if name != "rules"}
    if unknown := (set(varied) - set(vars(planner.advice))) | (set(choices.get("rules", ())) - set(RULES)):
        raise StockError(
            f"The catch table names '{unknown.pop()}', which is neither a setting of the advice nor a rule."
        )
    cells = []
    for values in product(*varied.values()):
        settings = dict(zip(varied, values, strict=True))
        changed = Planner(planner.fit, replace(planner.advice, **settings))
        options = [plan.option for rule in choices.get("rules", ("ices",)) for plan in RULES[rule](changed)]
        cells += [TabledCatch(settings, option.name, option.total, option.reason, option.state) for option in options]
    return tuple(cells)
