"""Simulated detectors, and one run of the study of their correction."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..estimator import fit_production, lay_out_strata
from ..quality.sample import plan_rereads
from ..readers.correction import pups_on_photos
from ..readers.machines import MACHINE_SUFFIX
from ..values.arrays import Floats, Indices
from ..values.counts import Photos, Readings
from ..values.design import Methods
from ..values.estimate import Estimate
from .scenario import Scenario
from .surveys import simulate_survey

CROWD = 20.0  # pups on a photo, over which recall falls most of the way to that in a crowd


@dataclass(frozen=True, kw_only=True)
class Detector:
    """How a simulated detector errs.

    `recall` is its chance of finding a lone pup, and `in_crowds` that among very many. `by_photo` is the correlation
    of two pups' fates on one photo, and `by_line` how far recall strays each way from line to line. It finds no pup
    at all on a share `blind` of photos. False detections come in `bursts` a photo, of a mean `burst_size`.
    """

    recall: float
    in_crowds: float | None = None
    by_photo: float = 0.0
    by_line: float = 0.0
    blind: float = 0.0
    bursts: float = 0.02
    burst_size: float = 1.0

    def count(self, pups: Indices, line: Indices, rng: np.random.Generator) -> Floats:
        """Give the detections on each photo."""
        crowded = self.recall if self.in_crowds is None else self.in_crowds
        recall = crowded + (self.recall - crowded) * np.exp(-pups / CROWD)
        recall = recall + rng.uniform(-self.by_line, self.by_line, line.max() + 1)[line]
        if self.by_photo:
            recall = rng.beta(recall * (1 / self.by_photo - 1), (1 - recall) * (1 / self.by_photo - 1))
        found = rng.binomial(pups, recall) * (rng.random(len(pups)) >= self.blind)
        false = (rng.random(len(pups)) < self.bursts) * rng.geometric(1 / self.burst_size, len(pups))
        return (found + false).astype(float)


DETECTORS = {
    "good": Detector(recall=0.95),
    "poor": Detector(recall=0.6, bursts=0.1),
    "crowds": Detector(recall=0.95, in_crowds=0.6),
    "haze": Detector(recall=0.8, by_photo=0.3),
    "light": Detector(recall=0.78, by_line=0.17),
    "rubble": Detector(recall=0.85, bursts=0.05, burst_size=5),
    "blind": Detector(recall=0.9, blind=0.03),
}
Draw = Callable[[Readings, np.random.Generator], Indices]


def _planned(budget: int) -> Draw:
    def draw(readings: Readings, rng: np.random.Generator) -> Indices:
        size = len(readings.photo)
        return plan_rereads(readings, np.zeros(size, bool), np.ones(size), budget, int(rng.integers(2**31)))

    return draw


SAMPLES: dict[str, Draw] = {
    "40 planned": _planned(40),
    "100 planned": _planned(100),
    "300 planned": _planned(300),
    "100 at random": lambda readings, rng: rng.permutation(len(readings.photo))[:100],
    "100 with detections": lambda readings, rng: rng.permutation(np.flatnonzero(readings.first))[:100],
}
WHOLE_SURVEY = "100 planned"  # the sample with which the pups on the ice are estimated too


def detector_trial(
    scenario: Scenario, seed: int, detectors: Mapping[str, Detector] = DETECTORS, samples: Mapping[str, Draw] = SAMPLES
) -> Iterator[tuple[str, str, float, Estimate]]:
    """Fly one survey, and give (case, estimator, truth, estimate) for each detector and sample.

    The estimator 'classes' is a machine's, and 'line' is what the same counts get under a person's name.
    """
    survey, rng, methods = simulate_survey(scenario, seed), np.random.default_rng([seed, 1]), Methods()
    photos, pups = survey.stratum.counts, survey.true_counts
    assert isinstance(photos, Photos)
    layout, line = lay_out_strata([survey.stratum], methods)[0], photos.transect.astype(int)
    on_ice = survey.pups * survey.on_ice

    def over_the_ice(readings: Readings) -> Estimate:
        stratum = replace(survey.stratum, counts=replace(photos, readings=readings))
        fit = fit_production([stratum], [replace(layout, count=readings.count)], None, methods)
        return fit.estimate(fit.total)

    yield "no detector: pups on the ice", "true counts", on_ice, over_the_ice(Readings(photo=line, first=pups))
    for kind, detector in detectors.items():
        counts = detector.count(pups, line, rng)
        read = Readings(photo=line, first=counts, reader=np.full(len(pups), kind + MACHINE_SUFFIX))
        for name, draw in samples.items():
            agreed, rows = np.full(len(pups), np.nan), draw(read, rng)
            agreed[rows] = pups[rows]
            tables = {
                "classes": replace(read, agreed=agreed),
                "line": Readings(photo=line, first=counts, agreed=agreed),
            }
            for estimator, table in tables.items():
                yield f"{kind}, {name}", estimator, float(pups.sum()), pups_on_photos(table, methods).with_interval
                if name == WHOLE_SURVEY:
                    yield f"{kind}, {name}: pups on the ice", estimator, on_ice, over_the_ice(table)
