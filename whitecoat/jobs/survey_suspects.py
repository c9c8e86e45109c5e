from typing import Any


def question_survey(*a: Any) -> list[Any]:
    return []


question_readings = question_survey
