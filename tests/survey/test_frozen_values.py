"""Values are checked once and then shared, so none may change; and those with many fields take them by name."""

import dataclasses
import inspect

import pytest

from helpers import modules_in
from whitecoat import survey


def test_every_value_is_frozen():
    modules = modules_in("whitecoat.survey")
    kinds = {kind for module in modules for kind in vars(module).values() if dataclasses.is_dataclass(kind)}
    assert len(kinds) > 40 and not [kind for kind in kinds if not kind.__dataclass_params__.frozen]


@pytest.mark.parametrize("name", ["Drift", "Methods", "Photos", "Readings", "Stratum", "Transects"])
def test_the_fields_of_a_users_value_cannot_be_mixed_up_by_their_order(name):
    assert all(
        field.kind == field.KEYWORD_ONLY for field in inspect.signature(getattr(survey, name)).parameters.values()
    )
