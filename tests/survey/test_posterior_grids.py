"""The grids on which the posterior of births is summed.

No calculation says which grid is right, but another moves the SE of Q by some percent, and by more after two peaks.
So these hold the design for which the coverage in docs/simulation.md was measured.
"""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from helpers import HOODED
from whitecoat.survey import StageCount, Staging
from whitecoat.survey.births import posterior, weighing
from whitecoat.survey.births.ages import chance_in_stage

# Were each pup half way through its stage, they would have been born on day 84 on average.
TALLY = Staging(HOODED, (StageCount(85, (30, 0, 0)), StageCount(89, (0, 0, 30)))).tally()


def passes(monkeypatch, by_mean, dispersion=None):
    """Give what each pass is asked to weigh, if all find the same weights of their first and last few means."""
    asked = []

    def weigh(stages, tally, edges, births, log_prior, means, most_pups, dispersion):
        asked.append({"edges": edges, "curves": len(births), "means": means, "pups": most_pups, "discount": dispersion})
        weights = np.concatenate([by_mean[:3], np.zeros(len(means) - 6), by_mean[3:]])
        return weighing.Weighing(weights[:, None], log_prior, 0.3, 1, 0)

    monkeypatch.setattr(posterior, "weigh", weigh)
    return asked, posterior._sample(HOODED, TALLY, None, 2.5, dispersion)[0]


def test_three_passes_take_more_curves_and_more_of_the_pups(monkeypatch):
    asked, found = passes(monkeypatch, (0, 0, 1, 0, 0, 0), 3)
    assert [(one["curves"], len(one["means"]), one["pups"]) for one in asked] == [
        (124, 36, 80),
        (124, 24, 300),
        (240, 28, 1000),
    ]
    assert [one["discount"] for one in asked] == approx([1, 3 * 0.3**0.5, 3])
    assert np.bincount(found.family).tolist() == [16, 64, 160]
    assert found.edges[[0, -1]] == approx(found.sds.max() * np.array([-5, 7]))
    assert np.diff(np.arcsinh(found.edges / np.median(found.sds)), 2) == approx(np.zeros(63))


@pytest.mark.parametrize(
    ("by_mean", "steps"),
    [
        ((0.0009, 0.0002, 0.5, 0.498, 0, 0.0009), (0, 34)),
        ((0.0011, 0, 0.5, 0, 0.4989, 0), (-9, 35)),
        ((0, 0, 0.5, 0.4989, 0, 0.0011), (1, 44)),
    ],
)
def test_the_next_pass_drops_a_thousandth_on_each_side_or_goes_a_quarter_further(by_mean, steps, monkeypatch):
    first, second, _ = (one["means"] for one in passes(monkeypatch, by_mean)[0])
    reach = 3 * 2.5 + 7 / 3  # three SDs, and a third of a pup's stay
    assert first[[0, -1]] == approx([84 - reach, 84 + reach])
    assert second[[0, -1]] == approx(84 - reach + 2 * reach / 35 * np.array(steps))


@pytest.mark.parametrize(("pups", "apart", "step"), [(1000, 0.1, 0.125), (40, 0.1, 0.625), (1000, 0.7, 0.35)])
def test_dates_are_as_close_as_the_sample_can_tell_apart_and_reach_three_days_past_the_means(
    pups, apart, step, monkeypatch
):
    looks = []
    monkeypatch.setattr(weighing, "chance_in_stage", lambda *given: looks.append(given[1]) or chance_in_stage(*given))
    one_day = replace(TALLY, days=np.array([85.05, 85.05]))
    means = 80 + apart * np.arange(5)
    weighing.weigh(HOODED, one_day, np.array([-4, 4.0]), np.ones((1, 1)), np.zeros(1), means, pups, 1)
    assert np.diff(looks[0]) == approx(step)
    assert 0 <= 85.05 - means[-1] - 3 - looks[0][0] < step and abs(looks[0][-1] - 8.05) < step
