from typing import Any


def question_stock(*a: Any) -> list[Any]:
    return []
