"""The validation and the benchmark. Their slow parts are commands of their own."""

import json
from dataclasses import replace

from pytest import approx

from helpers import ROOT, public
from whitecoat import load_results
from whitecoat.inputs import catalog
from whitecoat.validation.figures import GROUPS
from whitecoat.validation.validate import compared


def figures_in(path):
    """Give our value and the reason's letter, by figure."""
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in path.read_text(encoding="utf-8").splitlines()]
    figures = [row for row in rows if len(row) == 6 and row[2][0].isdigit() and not row[5].isdigit()]
    return {row[0]: (float(row[2].replace(",", "")), row[5]) for row in figures}


def test_without_data_it_says_what_it_needs(cli):
    found = json.loads(cli("validate", "--json").out)
    assert {row["group"] for row in found["figures"]} == {"published-tables", "greenland-2018", "roff-bowen", "pbr"}
    assert "fetch greenland-sea" in found["skipped"]["greenland-survey"] and "--slow" in found["skipped"]["leaper"]


def test_a_folder_that_is_not_there_is_refused(cli):
    assert cli("validate", "--data", "nowhere").code == 2


def test_the_manuals_page_is_what_the_command_gives_today(cli, tmp_path):
    outcome = cli("validate", "--data", public("wgharp").parent, "--out", "out")
    assert outcome.code == 0 and "are new" not in outcome.err
    fresh, page = figures_in(tmp_path / "out" / "validation.md"), figures_in(ROOT / "docs" / "validation.md")
    assert len(fresh) > 45
    for name, (ours, reason) in fresh.items():
        assert page[name] == (approx(ours, rel=1e-3), reason), name
    found = load_results(tmp_path / "out")
    assert (
        found.table_names[0] == "by_source" and found.table("by_source")["figures"].iloc[-1] == len(found.figures) - 2
    )


def test_a_figure_outside_its_margin_is_never_passed():
    row = next(row for row in catalog.printed_figures() if not row.reason)
    assert compared(row, row.printed + 0.9 * row.margin).agrees
    for ours in (row.printed + 1.1 * row.margin, None, float("nan")):
        assert (compared(row, ours).agrees, compared(row, ours).verdict) == (False, "new")


def test_a_reason_holds_only_for_the_value_that_it_was_written_for():
    for row in (row for row in catalog.printed_figures() if row.reason):
        assert compared(row, row.written_for).verdict != "new", row
        value = row.written_for or 0
        step = 1.01 * (row.within or 0.001 * abs(value)) + 1e-12
        assert {compared(row, ours).verdict for ours in (value - step, value + step, float("nan"))} == {"new"}, row


def test_a_known_difference_that_vanishes_is_new():
    row = next(row for row in catalog.printed_figures() if row.reason == "covariance")
    assert compared(row, row.printed).verdict == "new"


def test_a_new_difference_makes_the_exit_code_1(cli, monkeypatch):
    honest = GROUPS["published-tables"]
    bent = replace(honest, compute=lambda data: {name: 1.01 * ours for name, ours in honest.compute(data).items()})
    monkeypatch.setitem(GROUPS, "published-tables", bent)
    outcome = cli("validate", "--only", "published-tables")
    assert outcome.code == 1 and "are new: Raw estimate" in outcome.err and "rounds positions" not in outcome.out


def test_every_printed_figure_has_its_group_and_reason():
    notes, rows = catalog.facts("validation/notes"), catalog.printed_figures()
    assert {row.group for row in rows} == set(GROUPS) == set(notes["groups"])
    assert {row.reason for row in rows} - {""} == set(notes["explained"]) ^ set(notes["unexplained"])
    assert len({(row.group, row.figure) for row in rows}) == len(rows)


def test_no_reason_waits_for_a_figure_that_agrees():
    for row in (row for row in catalog.printed_figures() if row.reason and not row.within):
        assert not compared(row, row.written_for).agrees, row


def test_the_benchmark_measures_both_sizes(cli):
    timings = json.loads(cli("benchmark", "--only", "assessment", "--json").out)["timings"]
    usual, larger = (int(timing["size"].split()[0]) for timing in timings)
    assert larger == approx(10 * usual) and {timing["data"] for timing in timings} == {"simulated"}
    assert all(timing["seconds"] > 0 and timing["megabytes"] > 20 for timing in timings)
