"""The study of a detector's correction: its bias and coverage, beside those of a person's regression."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

from ..inputs import catalog
from ..inputs.intake import Intake
from ..options import SimulateOptions
from ..records import Simulation
from ..survey import Scenario, detector_trial
from .parallel import batches, run_tasks
from .performance import performance
from .simulated import CAMERA

PATCHES = {"dense": 90_000, "sparse": 14_000}  # pups, about as the harp and the hooded seals of 2012


def _detect(patch: str, scenario: Scenario, seeds: Sequence[int]) -> list[Any]:
    return [
        (f"{patch}, {case}", estimator, truth, astuple(found))
        for seed in seeds
        for case, estimator, truth, found in detector_trial(scenario, seed)
    ]


def detector_study(settings: SimulateOptions, intake: Intake, folder: Path | None) -> Simulation:
    """Have each kind of detector count each patch, and correct it from each kind of sample."""
    base = Scenario(stages=catalog.species(settings.species, intake).timing(), camera=catalog.camera(CAMERA))
    tasks = [
        (patch, replace(base, pups=pups), seeds)
        for patch, pups in PATCHES.items()
        for seeds in batches(settings.runs or 200, settings.seed)
    ]
    rows = [row for found in run_tasks(_detect, tasks, settings, "Counting by machine", folder) for row in found]
    return Simulation(
        study="detectors",
        performance=performance([row[0] for row in rows], [[row[1:]] for row in rows]),
        description="Each run flies a survey like that of 2012 over a dense or a sparse patch. Simulated detectors "
        "count every photo, and a sample is checked without error. 'classes' is a machine's correction, and 'line' "
        "the published regression on the same counts. The truth is the pups on the photos, so that only reading "
        "error shows, unless the case says pups on the ice.",
    )
