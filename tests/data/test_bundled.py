"""The bundled tables, against totals and figures printed in their sources."""

import pandas
import pytest

import whitecoat
from helpers import EXAMPLE, ROOT
from whitecoat.inputs import catalog


@pytest.mark.parametrize("name", catalog.bundled("stocks"))
def test_each_stock_reads_without_a_problem(name):
    assert not whitecoat.check(name).problems


def test_the_2012_transects_add_up_to_the_printed_totals():
    table = pandas.read_csv(EXAMPLE / "transects.csv", comment="#")
    assert len(table) == 27 and {2792, 6034} <= set(table.sum(numeric_only=True))


def test_whelping_areas_add_up_to_each_survey():
    table = pandas.read_csv(ROOT / "data/stocks/northwest-atlantic/surveys.csv", comment="#").dropna(subset="front")
    areas = table[["southern_gulf", "northern_gulf", "front"]].sum(axis=1)
    assert len(table) >= 8 and areas.tolist() == pytest.approx(table.pups.tolist(), rel=0.01)
