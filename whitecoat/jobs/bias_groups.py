"""Which surveys share a bias factor or a scale, a new survey included."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ..assessment import Stock, surveys_named, years_of
from ..findings import Finding, warning


def _spans_of(survey: Any, groups: Sequence[str]) -> list[str]:
    return [group for group in groups if survey.year in (years_of(group) or ())]


def in_bias_groups(stock: Stock, groups: Sequence[str]) -> Stock:
    """Put each survey in the last of the named spans of years that holds it."""
    grouped = [s._replace(bias_group=spans[-1]) if (spans := _spans_of(s, groups)) else s for s in stock.surveys]
    return replace(stock, surveys=grouped)


def bias_findings(stock: Stock, before: Stock | None, groups: Sequence[str]) -> list[Finding]:
    """Name a survey that two groups claim or that is alone in one, and a new one outside the group before it."""
    texts = [
        f"The survey of {survey.year} belongs to {' and to '.join(claims)}. It is given the bias of {survey.group}."
        for survey in stock.surveys
        if len(claims := [*{survey.method} & set(groups), *_spans_of(survey, groups)]) > 1
    ]
    for group in groups:
        if len(alone := [survey.year for survey in stock.surveys if survey.group == group]) == 1:
            texts.append(
                f"The survey of {alone[0]} is alone in the group {group}. Its bias factor takes up whatever it found, "
                "so it says almost nothing about the stock."
            )
    for new in (survey for survey in stock.surveys if before and survey not in before.surveys):
        earlier = [survey for survey in (before or stock).surveys if survey.year <= new.year]
        if earlier and earlier[-1].group in groups and new.group not in groups:
            texts.append(
                f"The new survey, of {new.year}, is taken as unbiased, though the stock's survey of "
                f"{earlier[-1].year} has the bias of {earlier[-1].group}. If they were made alike, give survey_bias a "
                "span of years that holds both."
            )
    return [warning("bias-group", text, "survey_bias") for text in dict.fromkeys(texts)]


def scale_findings(stock: Stock, before: Stock | None, names: Sequence[str]) -> list[Finding]:
    """Name a new survey whose SE is not scaled, though that of the one that it follows is."""
    if not (before and names):
        return []
    scaled = dict(zip(stock.surveys, surveys_named(stock.surveys, names), strict=True))
    return [
        warning(
            "scale-group",
            f"The new survey, of {new.year}, keeps its own SE, though that of {earlier.year} is multiplied by "
            "survey_scale. If they were made alike, give survey_scale a span of years that holds both.",
            "survey_scale",
        )
        for earlier, new in pairwise(stock.surveys)
        if new not in before.surveys and scaled[earlier] and not scaled[new]
    ]
