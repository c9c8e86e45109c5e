"""The study of whether the state-space model recovers simulated stocks."""

from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any

from ..assessment import MONITORING, StateSpace, recovery_trial
from ..inputs import catalog
from ..inputs.settings import validated
from ..options import SimulateOptions
from ..records import Simulation
from .parallel import batches, run_tasks
from .performance import performance


def _recover(model: StateSpace, case: str, seeds: Sequence[int]) -> list[Any]:
    return [
        (name, truth, found and astuple(found))
        for seed in seeds
        for name, (truth, found) in recovery_trial(model, case, seed).items()
    ]


def recovery_study(settings: SimulateOptions, folder: Path | None) -> Simulation:
    """Fit the model, with its usual settings, to stocks whose truth is known."""
    model = validated(StateSpace, catalog.facts("models/state-space"), "the state-space model", tidy=False)
    tasks = [(model, case, seeds) for seeds in batches(settings.runs or 200, settings.seed, 10) for case in MONITORING]
    return Simulation(
        study="state-space",
        performance=performance([task[1] for task in tasks], run_tasks(_recover, tasks, settings, "Fitting", folder)),
        description="Each run draws 66 years of fecundity for the simulated stock, and ten more under a catch of "
        "8,000. Eight mark-recapture surveys scatter 2.5 times as much as they claim. The sparse case adds 5 aerial "
        "surveys and 8 observed fecundities; the rich one 11 and 56, and a known covariate. The ICES model is "
        "fitted to the same data.",
    )
