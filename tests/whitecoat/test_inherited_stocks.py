"""A stock that is based on another keeps what it should of it, and is told what it loses."""

import pytest

import whitecoat
from helpers import codes, finding
from whitecoat.inputs.intake import Intake
from whitecoat.inputs.stock import read_stock

BASE = "northwest-atlantic-2016"


def based(folder, notes="", **tables):
    (folder / "stock.toml").write_text(f'based_on = "{BASE}"\n{notes}', encoding="utf-8")
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def test_one_of_the_authors_choices_leaves_the_others(tmp_path):
    own = read_stock(based(tmp_path, "[models.dfo2016.authors]\nmost_k = 11e6\n"), Intake()).model_settings
    inherited = read_stock(BASE, Intake()).model_settings["dfo2016"]["authors"]
    assert len(inherited) > 3 and own["dfo2016"]["authors"] == inherited | {"most_k": 11e6}


@pytest.mark.parametrize(("notes", "warned"), [("", True), ("last_year = 2013", False)])
def test_own_rows_lost_to_an_inherited_last_year_are_a_warning(tmp_path, notes, warned):
    intake, surveys = Intake(), "year,estimate,se\n2008,1600000,110000\n2017,750000,90000\n"
    read_stock(based(tmp_path, notes, surveys=surveys), intake)
    assert ("years-inherited" in codes(intake)) is warned


def test_a_survival_over_one_is_refused(tmp_path):
    with pytest.raises(whitecoat.InputError, match=r"future_ice must be from 0 to 1, and 8\.5"):
        whitecoat.assess(based(tmp_path, "[models.dfo2016]\nfuture_ice = [1, 8.5]\n"), model="dfo2016", draws=50)


def test_default_priors_are_named_only_for_a_model_that_uses_them(project):
    (project / "stock" / "priors.csv").unlink()
    assert "initial_population" in finding(whitecoat.assess(project / "stock"), "priors-default").text
    assert "priors-default" not in codes(whitecoat.assess(project / "stock", model="roff-bowen"))
