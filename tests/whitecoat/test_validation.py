"""The validation and the benchmark. Their slow parts are commands of their own."""

import json

from pytest import approx

from helpers import ROOT, public
from whitecoat import load_results
from whitecoat.inputs import catalog
from whitecoat.validation.figures import GROUPS
from whitecoat.validation.validate import UNEXPLAINED, compared


def figures_in(path):
    """Give our value and the reason's letter, by figure."""
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in path.read_text(encoding="utf-8").splitlines()]
    return {row[0]: (float(row[2].replace(",", "")), row[5]) for row in rows if len(row) == 6 and row[2][0].isdigit()}


def test_without_data_it_says_what_it_needs(cli):
    found = json.loads(cli("validate", "--json").out)
    assert {row["group"] for row in found["figures"]} == {"published-tables", "greenland-2018", "roff-bowen", "pbr"}
    assert "fetch greenland-sea" in found["skipped"]["greenland-survey"] and "--slow" in found["skipped"]["leaper"]


def test_the_manuals_page_is_what_the_command_gives_today(cli, tmp_path):
    outcome = cli("validate", "--data", public("wgharp").parent, "--out", "out")
    assert outcome.code == 0 and "no note" not in outcome.err
    fresh, page = figures_in(tmp_path / "out" / "validation.md"), figures_in(ROOT / "docs" / "validation.md")
    assert len(fresh) > 45
    for name, (ours, reason) in fresh.items():
        assert page[name] == (approx(ours, rel=1e-3), reason), name
    assert load_results(tmp_path / "out").kind == "validate"


def test_a_figure_outside_its_margin_is_never_passed():
    row = next(row for row in catalog.printed_figures() if not row.reason)
    assert compared(row, row.printed + 0.9 * row.margin).agrees
    for ours in (row.printed + 1.1 * row.margin, None, float("nan")):
        assert (compared(row, ours).agrees, compared(row, ours).reason) == (False, UNEXPLAINED)


def test_every_printed_figure_has_its_group_and_reason():
    notes, rows = catalog.facts("validation/notes"), catalog.printed_figures()
    assert {row.group for row in rows} == set(GROUPS) == set(notes["groups"])
    assert {row.reason for row in rows} - {""} == set(notes["reasons"])


def test_the_benchmark_measures_both_sizes(cli):
    timings = json.loads(cli("benchmark", "--only", "assessment", "--json").out)["timings"]
    usual, larger = (int(timing["size"].split()[0]) for timing in timings)
    assert larger == approx(10 * usual) and {timing["data"] for timing in timings} == {"simulated"}
    assert all(timing["seconds"] > 0 and timing["megabytes"] > 20 for timing in timings)
