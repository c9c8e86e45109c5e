"""Values and results are shared between rules and fits, so none may change; and a user's take their fields by name."""

import dataclasses
import inspect

import pytest

from helpers import modules_in
from whitecoat.assessment import Advice, Ices, Stock


def test_every_value_of_a_stock_a_fit_and_its_advice_is_frozen():
    packages = ("advice", "ices", "population", "stock")
    modules = [module for name in packages for module in modules_in(f"whitecoat.assessment.{name}")]
    kinds = {kind for module in modules for kind in vars(module).values() if dataclasses.is_dataclass(kind)}
    assert len(kinds) > 15 and not [kind for kind in kinds if not kind.__dataclass_params__.frozen]


@pytest.mark.parametrize("kind", [Advice, Ices, Stock])
def test_the_fields_of_a_users_value_cannot_be_mixed_up_by_their_order(kind):
    assert all(field.kind == field.KEYWORD_ONLY for field in inspect.signature(kind).parameters.values())
