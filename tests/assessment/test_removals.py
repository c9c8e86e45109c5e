"""From reported catches to animals killed, by hand."""

import numpy as np
from pytest import approx

from whitecoat.assessment import Stock
from whitecoat.assessment.stock.ice import ice_survival
from whitecoat.assessment.stock.removals import Harvest, Removals

YEARS = np.arange(12)
HUNT, NETS = 1000.0 + 100 * YEARS, 10.0 * YEARS
STOCK = Stock(
    surveys=[(2005, 100, 10)],
    removals=[(2000 + k, *row) for k in YEARS for row in (("sealers", HUNT[k], 0.75), ("nets", NETS[k], 0.4))],
    losses=[(1990, "sealers", 0.2, 0.5), (2011, "sealers", 0.1, 0.4, 0.5, 0.25), (2000, "nets", 0, 0, 0.8, 0.5)],
    quota_source="sealers",
    ice_survival=[(2001, 0.4)],
)
BY_NETS = np.outer([0.4 / 0.8, 0.6 / 0.5], NETS)
PLANNED = Harvest.of(np.array([900.0, 1800]), 1 / 3)


def test_each_loss_rate_holds_from_its_year_until_the_next():
    recovered = np.where(YEARS < 11, [[0.8], [0.5]], [[0.9 * 0.5], [0.6 * 0.25]])
    assert Removals.of(STOCK).killed == approx(np.outer([0.75, 0.25], HUNT) / recovered + BY_NETS)


def test_the_current_catch_is_the_quota_sources_of_five_years_and_the_others_go_on_as_in_ten():
    removals = Removals.of(STOCK)
    assert removals.current == approx([0.75 * 1900, 0.25 * 1900])
    others = np.array([[0.5 * 65], [1.2 * 65]])
    assert removals.future_kill(PLANNED) == approx(np.array([[300, 600], [600, 1200]]) / [[0.45], [0.15]] + others)


def test_a_limit_on_all_removals_has_nothing_added():
    everything = Harvest.of(np.array([900.0]), 1 / 3, all_removals=True)
    assert Removals.of(STOCK).future_kill(everything) == approx(np.array([[300], [600]]))


def test_with_no_quota_source_a_catch_is_all_that_are_killed():
    by_source = Stock(surveys=STOCK.surveys, removals=STOCK.removals, losses=STOCK.losses)
    plain = Stock(surveys=STOCK.surveys, catches=list(zip(2000 + YEARS, *Removals.of(STOCK).killed, strict=True)))
    for removals in map(Removals.of, (by_source, plain)):
        assert removals.current == approx(Removals.of(STOCK).killed[:, 7:].mean(axis=1))
        assert removals.future_kill(PLANNED) == approx(np.array([[300, 600], [600, 1200]]))


def test_ice_spares_all_pups_in_a_year_that_is_not_listed():
    assert ice_survival(STOCK, np.array([2000, 2001, 2002])).tolist() == [1, 0.4, 1]
