"""The smooth birth curve's own SE of Q."""

import numpy as np
from pytest import approx

from helpers import HOODED, scenario
from whitecoat.survey import Stages
from whitecoat.survey.births.normal import fit_normal
from whitecoat.survey.births.smooth import SmoothBirths, fit_smooth
from whitecoat.survey.simulation.surveys import simulate_staging


def test_births_that_may_move_past_the_photos_are_the_error_of_q():
    # On day 84 the pups of day 40 have left, those of day 80 are on the ice, and those of day 90 are not yet born.
    days = np.round(np.arange(40, 90.1, 0.2), 1)
    gone, present, unborn = (1.0 * (days == day) for day in (40, 80, 90))
    root = np.column_stack([0.03 * (present - unborn), 0.04 * (gone - present), 0.05 * (gone - unborn)])
    stages = Stages(("young", "old"), (5, 5), 100.0)
    on_ice = SmoothBirths("", stages, days, 0.1 * gone + 0.7 * present + 0.2 * unborn, root, 2, 0, 0).on_ice(84)
    assert (on_ice.value, on_ice.se) == approx((0.7, 0.05))


def test_the_se_is_of_the_size_of_the_scatter_of_q_over_simulated_stagings():
    season = scenario(stages=HOODED, birth_day=84.9, birth_sd=2.1, staging_days=(82.5, 84.5, 86.5, 88.5, 90.5))
    rng = np.random.default_rng(1)
    tallies = [simulate_staging(season, rng).tally() for _ in range(12)]
    shares = [fit_smooth(fit_normal("", HOODED, tally), tally).on_ice(85.5) for tally in tallies]
    # The SD of twelve is within 0.59 to 1.41 of the true one, 19 times in 20. The SE allows for other shapes too.
    assert 0.59 < np.std([q.value for q in shares], ddof=1) / np.mean([q.se for q in shares]) < 1.41
