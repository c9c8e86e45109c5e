"""Every usual form of a table gives the clean file's result."""

import zipfile

import geopandas
import openpyxl
import pandas
import pytest
import xlwt
from pytest import approx

import whitecoat
from helpers import edited, photo_rows, workbook, write_rows
from whitecoat.inputs.numbers import parse

ROWS = photo_rows()


def summary(path, **options):
    result = whitecoat.estimate_pups(path, spacing="3nm", camera="ultracam-xp", **options)
    slopes = {fit.reader: fit.slope.estimate for fit in result.readers}
    return {"pups": result.pup_production.estimate, "se": result.pup_production.se, **slopes}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return approx(summary(write_rows(tmp_path_factory.mktemp("clean") / "photos.csv", ROWS)), rel=1e-5)


def continental(cell):
    return f"{cell:,}".replace(",", " ").replace(".", ",").replace(" ", ".") if isinstance(cell, int | float) else cell


def minutes(value, letters):
    return f"{int(abs(value))}°{abs(value) % 1 * 60:08.5f}′{letters[value < 0]}"


FORMS = {
    "BOM": (ROWS, {"encoding": "utf-8-sig"}),
    "UTF-16": (ROWS, {"encoding": "utf-16", "delimiter": "\t", "newline": "\r\n"}),
    "UTF-16 with no BOM": (ROWS, {"encoding": "utf-16-le"}),
    "Windows-1252": (ROWS, {"encoding": "cp1252"}),
    "Mac Roman": (ROWS, {"encoding": "mac_roman", "newline": "\r"}),
    "whitespace": (edited(ROWS, "agreed_count", lambda cell: "NA" if cell == "" else cell), {"delimiter": " "}),
    "decimal commas": ([[continental(cell) for cell in row] for row in ROWS], {"delimiter": ";"}),
    "thousands commas": (edited(ROWS, "count", "{:,}".format), {}),
    "thousands spaces": (edited(ROWS, "count", lambda cell: f"{cell:,}".replace(",", "\u00a0")), {}),
    "titles, blanks and totals": (
        [
            ["Survey, March"],
            [],
            *(["", *row] for row in ROWS[:9]),
            [""] * 9,
            *(["", *row] for row in ROWS[9:]),
            ["", "Total", *[""] * 5, sum(row[6] for row in ROWS[1:])],
        ],
        {},
    ),
    "synonyms": (
        [["Photo No", "LINE", "Latitude", " longitude ", "Altitude (m)", "Reader ID", "Harp pups", "True"], *ROWS[1:]],
        {},
    ),
    "degrees and minutes": (
        edited(edited(ROWS, "lat", lambda cell: minutes(cell, "NS")), "lon", lambda cell: minutes(cell, "EW")),
        {},
    ),
    "west in the heading": ([[*ROWS[0][:3], "Lon. W", *ROWS[0][4:]], *edited(ROWS, "lon", abs)[1:]], {}),
    "feet": ([[*ROWS[0][:4], "height_ft", *ROWS[0][5:]], *edited(ROWS, "height", lambda cell: cell / 0.3048)[1:]], {}),
    "rows in any order": ([ROWS[0], *sorted(ROWS[1:], key=lambda row: row[4])], {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, clean, form):
    rows, dialect = FORMS[form]
    assert summary(write_rows(tmp_path / "photos.txt", rows, **dialect)) == clean


def test_workbooks(tmp_path, clean):
    assert summary(workbook(tmp_path / "a.xlsx", {"Notes": [["read me"]], "Photos": [["Title"], *ROWS]})) == clean
    pandas.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "a.ods", index=False)
    assert summary(tmp_path / "a.ods") == clean
    book = xlwt.Workbook()
    sheet = book.add_sheet("Photos")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(str(tmp_path / "a.xls"))
    assert summary(tmp_path / "a.xls") == clean


def test_two_sheets_that_fit_need_a_name(tmp_path, clean):
    path = workbook(tmp_path / "a.xlsx", {"Old": ROWS[:70], "New": ROWS})
    with pytest.raises(whitecoat.InputError, match="'Old' and 'New'"):
        summary(path)
    assert summary(f"{path}#New") == clean


@pytest.mark.parametrize(("cell", "words"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "formula has no stored value")])
def test_a_broken_workbook_cell_is_not_an_empty_one(tmp_path, cell, words):
    rows = [list(row) for row in ROWS]
    rows[4][6] = cell
    with pytest.raises(whitecoat.InputError, match=f"row 5, column 'count'.*{words}"):
        summary(workbook(tmp_path / "a.xlsx", {"Photos": rows}), empty_counts="zero")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_map_layers_in_any_projection(tmp_path, clean, suffix):
    frame = pandas.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"agreed_count": str})
    layer = geopandas.GeoDataFrame(
        frame.drop(columns=["lat", "lon"]), geometry=geopandas.points_from_xy(frame.lon, frame.lat), crs=4326
    )
    layer.to_crs(32633).to_file(tmp_path / f"photos.{suffix}")
    assert summary(tmp_path / f"photos.{suffix}") == clean


def test_column_map(tmp_path, clean):
    path = write_rows(tmp_path / "a.csv", [[*ROWS[0][:6], "Kvitunger", "Fasit"], *ROWS[1:]])
    with pytest.raises(whitecoat.InputError, match=r"no column for 'count'.*'Kvitunger'"):
        summary(path)
    assert summary(path, columns={"count": "Kvitunger", "agreed_count": "fasit"}) == clean


def test_a_wrong_total_is_a_warning(tmp_path):
    path = write_rows(tmp_path / "a.csv", [*ROWS, ["Sum", "", "", "", "", "", 7, ""]])
    assert any("the total is 7" in text for text in whitecoat.check(path, spacing="3nm", camera="ultracam-xp").warnings)


def test_workbooks_past_the_limits_are_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "photo", 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(whitecoat.InputError, match="past the limit"):
        summary(tmp_path / "sparse.xlsx")
    monkeypatch.setattr("whitecoat.inputs.files.workbook.LARGEST_UNPACKED", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**21)
    with pytest.raises(whitecoat.InputError, match="unpacks to more than"):
        summary(tmp_path / "packed.xlsx")
    with zipfile.ZipFile(tmp_path / "repeated.ods", "w") as archive:
        cell = '<table:table-cell table:number-columns-repeated="900" office:value-type="float" office:value="1"/>'
        archive.writestr(
            "content.xml",
            f'<table:table a="b"><table:table-row table:number-rows-repeated="900000">{cell}</table:table-row>',
        )
    with pytest.raises(whitecoat.InputError, match="past the limit"):
        summary(tmp_path / "repeated.ods")


@pytest.mark.parametrize("text", ["1,23,4", "1.2.3", "12 34", "--1", "1,234.5,6", "", "."])
def test_malformed_numbers_are_not_numbers(text):
    assert parse(text, ".") is None


@pytest.mark.parametrize("seed", range(30))
def test_damaged_files_give_an_answer_or_a_clear_error(tmp_path, seed):
    import random

    rng = random.Random(seed)
    content = bytearray(write_rows(tmp_path / "a.csv", ROWS).read_bytes())
    for _ in range(3):
        at = rng.randrange(len(content) if seed % 2 else 150)
        content[at : at + rng.randrange(30)] = bytes(rng.choices(b',;"\n-.0e \xff#', k=rng.randrange(4)))
    (tmp_path / "a.csv").write_bytes(content)
    try:
        assert summary(tmp_path / "a.csv")["pups"] > 0
    except whitecoat.InputError as error:
        assert all("a.csv" in problem for problem in error.problems)
