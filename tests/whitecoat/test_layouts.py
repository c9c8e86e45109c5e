"""Tables as people lay them out give the plain table's result."""

import random

import h5netcdf
import numpy as np
import openpyxl
import pandas
import pytest
import xlwt
from odf import opendocument, table, text
from pytest import approx

import whitecoat
from helpers import edited, finding, lines_table, photo_rows, workbook, write_rows
from whitecoat.inputs.intake import Intake
from whitecoat.inputs.rasters import read_raster
from whitecoat.inputs.stock import read_stock

LINES = lines_table()
HEAD, BODY = LINES[0], LINES[1:]
PUPS = approx(20 * sum(row[3] for row in BODY))


def pups(path, **settings):
    return whitecoat.estimate_pups(path, spacing="4km", on_ice=(1, 0), **settings).pup_production.estimate


def total(label, rows):
    return [label, sum(row[1] for row in rows), "", sum(row[3] for row in rows)]


LAYOUTS = {
    "a total with any label": [*LINES, total("Alle", BODY)],
    "a total with no label": [*LINES, total("", BODY)],
    "a total labelled like a transect": [*LINES, total(7, BODY)],
    "a total of one column": [*LINES, ["Hele", "", "", total("", BODY)[3]]],
    "a total first": [HEAD, total("Season", BODY), *BODY],
    "subtotals": [HEAD, *BODY[:3], total("North", BODY[:3]), *BODY[3:], total("South", BODY[3:]), total("Both", BODY)],
    "two rows of headings": [["transect", "Strip", "", "Pups"], ["", "length", "width", "harp"], *BODY],
    "units in a second row": [HEAD, ["", "(km)", "(m)", ""], *([a, b / 1000, c, d] for a, b, c, d in BODY)],
    "two species in two rows": [["", "", "", "Harp", "Hooded"], [*HEAD, "count"], *([*row, 9] for row in BODY)],
    "write.csv": [["", *HEAD], *([number, *row] for number, row in enumerate(BODY, 1))],
    "write.table": [HEAD, *([number, *row] for number, row in enumerate(BODY, 1))],
    "a shapefile's headings": [["transect_i", "transect_l", "strip_widt", "pups_count"], *BODY],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    assert pups(write_rows(tmp_path / "a.csv", LAYOUTS[layout])) == PUPS


@pytest.mark.parametrize("seed", range(5))
def test_no_real_row_is_taken_for_a_total(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(20):
        rows = [
            [n + 1, rng.choice([10_000, 20_000, 30_000]), 200, rng.randrange(4)] for n in range(rng.randrange(3, 8))
        ]
        assert pups(write_rows(tmp_path / "a.csv", [HEAD, *rows])) == approx(20 * sum(row[3] for row in rows))


def test_columns_with_no_heading_are_named_by_number(tmp_path):
    assert pups(write_rows(tmp_path / "a.csv", [[*HEAD[:3], ""], *BODY]), columns={"count": 4}) == PUPS
    assert pups(write_rows(tmp_path / "a.csv", BODY), columns=dict(zip(HEAD, range(1, 5), strict=True))) == PUPS


def test_a_count_merged_over_rows_is_refused(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", {"Lines": LINES}))
    book["Lines"].merge_cells("C2:C7")
    book.save(tmp_path / "a.xlsx")
    assert pups(tmp_path / "a.xlsx") == PUPS
    book["Lines"].merge_cells("D3:D4")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(whitecoat.InputError, match="row 3, column 'count': the cell is merged"):
        pups(tmp_path / "a.xlsx")


def test_size_limits_count_words_but_not_an_empty_tail(tmp_path, monkeypatch):
    monkeypatch.setattr("whitecoat.inputs.intake.MOST_ROWS", 50)
    assert pups(write_rows(tmp_path / "a.csv", [*LINES, *[[""] * 4] * 99])) == PUPS
    with pytest.raises(whitecoat.InputError, match="past the limit"):
        pups(write_rows(tmp_path / "a.txt", [*LINES, [1] * 1001], delimiter=" "))


@pytest.mark.parametrize(
    ("days", "date"),
    [
        (["28", "31", "3", "6"], "2027-04-04"),
        (["28.3", "31.3", "3.4", "6.4"], "2027-04-04"),
        (["18.4", "21.4", "24.4", "27.4"], "2027-03-25 09:36"),
        (["28/3", "31/3", "3/4", "6/4"], "2027-04-04"),
        (["28.3.", "31.3.", "3.4.", "6.4."], "2027-04-04"),
        (["Dec 28", "Dec 31", "Jan 3", "Jan 6"], "2027-01-04"),
        (["28", "31", "3", "6"], "2027-01-04"),
        (["3/28/2027 0:00", "3/31/2027 0:00", "4/3/2027 0:00", "4/6/2027 0:00"], "2027-04-04"),
    ],
)
def test_staging_across_the_end_of_a_month_or_year(tmp_path, days, date):
    def on_ice(days, date):
        counts = [[82, 82, 24, 12], [66, 66, 37, 31], [41, 42, 44, 73], [9, 10, 25, 157]]
        rows = [
            ["date", "newborn", "thin", "fat", "solitary"],
            *([day, *row] for day, row in zip(days, counts, strict=True)),
        ]
        flown = {"spacing": "4km", "species": "hooded", "staging": write_rows(tmp_path / "s.csv", rows), "date": date}
        return whitecoat.estimate_pups(write_rows(tmp_path / "a.csv", LINES), **flown).on_ice.estimate

    assert on_ice(days, date) == approx(on_ice([f"2027-03-{day}" for day in (18, 21, 24, 27)], "2027-03-25"), rel=1e-5)


def stock_at(folder):
    intake = Intake()
    stock = read_stock(folder, intake)
    intake.settle()
    assert [found for found in intake.findings if found.level == "warning"] == []
    return stock


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_cell_shown_as_a_percentage(project, suffix):
    right, path = stock_at(project / "stock").fecundity, project / "stock" / f"fecundity.{suffix}"
    (project / "stock" / "fecundity.csv").unlink()
    head = ["year", "rate (%)", "sd"]
    if suffix == "xlsx":
        book = openpyxl.load_workbook(workbook(path, {"a": [head, *right]}))
        for cell in book["a"]["B"]:
            cell.number_format = "0.0%"
    elif suffix == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("a")
        for (row, column), value in np.ndenumerate(np.array([head, *right], object)):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str="0%" if column == 1 else "General"))
    else:
        (book := opendocument.OpenDocumentSpreadsheet()).spreadsheet.addElement(sheet := table.Table(name="a"))
        for values in (head, *right):
            sheet.addElement(row := table.TableRow())
            for value, kind in zip(values, ("float", "percentage", "float"), strict=True):
                typed = {"valuetype": "string"} if values is head else {"valuetype": kind, "value": value}
                row.addElement(cell := table.TableCell(**typed))
                cell.addElement(text.P(text=str(value)))
    book.save(str(path))
    assert np.array(stock_at(project / "stock").fecundity) == approx(np.array(right))


WIDE = {
    "age_samples": lambda long: long.pivot(index="year", columns="age", values="count").assign(
        Total=lambda t: t.sum(axis=1)
    ),
    "age_samples by year": lambda long: long.pivot(index="age", columns="year", values="count").add_prefix("X"),
    "pregnancy": lambda long: long.pivot(index="year", columns="age").pipe(
        lambda t: t.set_axis([f"{a}_{b}" for a, b in t], axis=1)
    ),
    "removals": lambda long: long.pivot(index="year", columns="source", values=["reported", "pup_share"]).pipe(
        lambda t: t.set_axis([f"{b} {a}".removesuffix(" reported") for a, b in t], axis=1)
    ),
}


@pytest.mark.parametrize("form", WIDE)
def test_wide_tables(tmp_path, form):
    name = form.split()[0]
    rows = getattr(stock_at("northwest-atlantic"), name)
    long = pandas.DataFrame(rows).rename(columns={"animals": "count"})
    (tmp_path / "stock.toml").write_text('based_on = "northwest-atlantic"')
    WIDE[form](long).to_csv(tmp_path / f"{name}.csv")
    assert [row[:4] for row in getattr(stock_at(tmp_path), name)] == [row[:4] for row in rows]


def test_wide_maturity_and_catches_by_source(project):
    folder = project / "stock"
    right = stock_at(folder)
    by_period = zip(range(1, 99), *(period.mature for period in right.maturity), strict=False)
    by_age = [
        ["from", "to", *range(1, len(right.maturity[0].mature) + 1)],
        *([*p[:2], *p.mature] for p in right.maturity),
    ]
    for rows in (by_age, [["age", *(f"{p.first_year}-{p.last_year}" for p in right.maturity)], *by_period]):
        write_rows(folder / "maturity.csv", rows)
        assert stock_at(folder).maturity == right.maturity
    split = ([year, pups - 7, older, 7, 0] for year, pups, older in right.catches)
    write_rows(folder / "catches.csv", [["year", "Norway", "", "Russia", ""], ["", "pups", "1+", "pups", "1+"], *split])
    assert stock_at(folder).catches == right.catches


def test_the_working_groups_older_files(saved_run, tmp_path):
    folder = saved_run[1] / "working-group"
    for name, ending in {
        "catch_data": "cat",
        "pup_production": "est",
        "fecundity": "fdt",
        "priors": "pri",
        "initial_values": "pin",
    }.items():
        lines = [line for line in (folder / f"{name}.dat").read_text().splitlines() if line[0] != "#"]
        (tmp_path / f"wgharp.{ending}").write_text("\n".join(["# rows", str(len(lines)), *lines]))
    for name in ("wgharp.ogi", "wgharp.ogp"):
        (tmp_path / name).write_text((folder / name).read_text())
    older, present = stock_at(tmp_path), stock_at(folder)
    assert vars(older) | {"name": ""} == vars(present) | {"name": ""}
    (tmp_path / "wgharp.est").write_text((tmp_path / "wgharp.est").read_text().rpartition("\n")[0])
    with pytest.raises(whitecoat.InputError, match=r"wgharp.est, row 2: the number \d+ stands alone"):
        stock_at(tmp_path)


def test_a_packed_netcdf_variable_from_0_to_360(tmp_path):
    with h5netcdf.File(tmp_path / "ice.nc", "w") as file:
        file.dimensions = {"lat": 3, "lon": 36}
        file.create_variable("lat", ("lat",), data=[70.0, 71.0, 72.0]).attrs["units"] = np.bytes_("degrees_north")
        file.create_variable("lon", ("lon",), data=np.arange(5.0, 360, 10)).attrs["units"] = np.bytes_("degrees_east")
        for name in ("conc", "error"):
            packed = file.create_variable(name, ("lat", "lon"), data=np.tile(np.arange(36, dtype="int16"), (3, 1)))
            packed.attrs.update(scale_factor=0.5, add_offset=-1.0)
    sample = read_raster(tmp_path / "ice.nc#conc", Intake())
    assert sample(np.array([71.0, 71.0]), np.array([-17.0, 17.0])).tolist() == [34 * 0.5 - 1, 1 * 0.5 - 1]
    with pytest.raises(whitecoat.InputError, match="variables conc, error"):
        read_raster(tmp_path / "ice.nc", Intake())


def test_means_and_stale_subtotals_are_no_transects(tmp_path):
    stale = total("North", BODY[:3])
    rows = [HEAD, *BODY[:3], [*stale[:3], stale[3] - 7], *BODY[3:], ["Mean", 21_750, 200, 66]]
    results = whitecoat.estimate_pups(write_rows(tmp_path / "a.csv", rows), spacing="4km", on_ice=(1, 0))
    assert (
        results.pup_production.estimate == PUPS
        and finding(results, "total-differs").where == "a.csv, row 5, column 'count'"
    )


def test_a_unit_that_a_workbook_shows_applies(tmp_path):
    book = openpyxl.load_workbook(
        workbook(tmp_path / "a.xlsx", {"a": [HEAD, *([a, b, c / 0.3048, d] for a, b, c, d in BODY)]})
    )
    for cell in book["a"]["C"]:
        cell.number_format = '0" ft"'
    book.save(tmp_path / "a.xlsx")
    assert pups(tmp_path / "a.xlsx") == PUPS


@pytest.mark.parametrize("label", ["All sources", "Total"])
def test_a_source_that_totals_the_others_is_left_out(tmp_path, label):
    right = stock_at("northwest-atlantic").removals
    rows = pandas.DataFrame(right)
    totals = rows.groupby("year", as_index=False).reported.sum().assign(source=label, pup_share=0.5)
    (tmp_path / "stock.toml").write_text('based_on = "northwest-atlantic"')
    pandas.concat([rows, totals]).to_csv(tmp_path / "removals.csv", index=False)
    assert stock_at(tmp_path).removals == right


def test_a_frame_with_two_levels_of_headings_and_its_csv(project):
    right = stock_at(project / "stock").catches
    one = pandas.DataFrame(right).set_index("year")
    both = pandas.concat({"Norway": one - 7, "Russia": one * 0 + 7}, axis=1)
    both.to_csv(project / "stock" / "catches.csv")
    assert stock_at(project / "stock").catches == right
    held = whitecoat.assess({"based_on": str(project / "stock"), "catches": both})
    assert held.catch_options == whitecoat.assess(project / "stock").catch_options


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["visibility", *HEAD],
            *([word, *row] for word, row in zip(["good", "average", "total", *["poor"] * 3], BODY, strict=True)),
        ],
        [HEAD, [1, 10_000, 200, 10], [2, 12_000, 200, 20], ["2b", 22_000, 200, 30], [3, 9000, 200, 5]],
        [HEAD, [1, 10_000, 200, 10], [2, 12_000, 200, 20], ["2b", 22_000, 200, 31], [3, 9000, 200, 5]],
    ],
)
def test_rows_that_only_look_like_totals_are_kept(tmp_path, rows):
    assert pups(write_rows(tmp_path / "a.csv", rows)) == approx(20 * sum(row[-1] for row in rows[1:]))


def test_a_reader_may_be_called_sum(tmp_path):
    def photos(name):
        rows = edited(photo_rows(), "reader", lambda reader: name if reader == "Åse" else reader)
        return whitecoat.estimate_pups(write_rows(tmp_path / "a.csv", rows), spacing="3nm", camera="ultracam-xp")

    assert photos("Sum").pup_production == photos("Sam").pup_production


@pytest.mark.parametrize(("heading", "shown"), [("length (m)", '0.0," km"'), ("length (km)", "0.0,")])
def test_metres_that_are_shown_as_thousands(tmp_path, heading, shown):
    rows = [[HEAD[0], heading, "area", HEAD[3]], *([a, b, b * c, d] for a, b, c, d in BODY)]
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", {"a": rows}))
    for cell in book["a"]["B"]:
        cell.number_format = shown
    book.save(tmp_path / "a.xlsx")
    assert pups(tmp_path / "a.xlsx") == PUPS
