"""Flying simulated surveys, and summing up how an estimator did on them."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ..records import Performance
from ..survey import Methods, Scenario, survey_trial


def fly(scenario: Scenario, estimators: dict[str, Methods], seeds: Sequence[int]) -> list[Any]:
    """Give (estimator, truth, estimate or None) for each run."""
    return [
        (name, scenario.pups, found and astuple(found))
        for seed in seeds
        for name, found in survey_trial(scenario, estimators, seed).items()
    ]


def performance(cases: Sequence[str], results: Sequence[list[Any]]) -> tuple[Performance, ...]:
    """Summarise the rows of all tasks, by case and estimator."""
    grouped: dict[tuple[str, str], list[Any]] = {}
    for case, rows in zip(cases, results, strict=True):
        for estimator, truth, found in rows:
            grouped.setdefault((case, estimator), []).append(found and np.array(found) / truth)
    summaries = []
    for (case, estimator), rows in grouped.items():
        good = np.array([row for row in rows if row is not None]).reshape(-1, 4)
        summary = Performance(case=case, estimator=estimator, runs=len(rows), failed=len(rows) - len(good))
        if len(good) > 1:
            error, sd = good[:, 0] - 1, float(good[:, 0].std(ddof=1))
            summary = replace(
                summary,
                bias=float(error.mean()),
                bias_se=sd / len(good) ** 0.5,
                sd=sd,
                mean_se=float(good[:, 1].mean()),
                rmse=float(np.sqrt(np.mean(error**2))),
                width=float(np.median(good[:, 3] - good[:, 2])),
                coverage=float(((good[:, 2] <= 1) & (good[:, 3] >= 1)).sum() / len(rows)),
            )
        summaries.append(summary)
    return tuple(summaries)
