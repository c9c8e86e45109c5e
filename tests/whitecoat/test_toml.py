import random
import tomllib

import pytest

import whitecoat
from helpers import ROOT
from whitecoat.inputs.intake import Intake
from whitecoat.inputs.settings import read_toml
from whitecoat.inputs.toml_text import parsed

PATHS = [
    r"data\new.csv",
    r"C:\temp",
    r"C:\Users\O'Neil\photos.xlsx#Sheet 1",
    r"\\server\share\b.csv",
    r"..\raw\x.csv",
    "C:\\results\\",
    r"D:\Tromsø\2012\units.csv",
]
PLACES = {
    'a = "{}"': lambda path: path,
    'a = "{}"  # the "old" one\'s': lambda path: path,
    'a = ["{0}", "{0}"]': lambda path: [path, path],
    'a = [\n  "{0}", # it\'s\n  "x",\n]': lambda path: [path, "x"],
    'a = {{ b = "{0}", c = ["{0}"] }}': lambda path: {"b": path, "c": [path]},
    'a."b c" = "{}"': lambda path: {"b c": path},
    "a = '{}'": lambda path: path,
}
# Each fault is on the first line of its text.
FAULTS = [
    ("spacing = “3nm”", "curly"),
    ('spacing = "3nm”', "curly"),
    ("catch = [‘1’, ‘2’]", "curly"),
    ("counts = “C:\\data\\a.csv”", "curly"),
    ("pup_share = 0,6", "decimal comma. Write 0.6"),
    ("pup_share = 0,6  # of all", "decimal comma. Write 0.6"),
    ("priors = { m0 = 0,25, m1 = 1 }", "decimal comma. Write 0.25"),
    ("priors = [0.2, 0,05]", "decimal comma. Write 0.05"),
    ("catch = 10,000", "thousands"),
    ("catch = 10 000", "thousands"),
    ("catch = [10,000, 20,000]", "thousands"),
    ("spacing = 3nm", 'text needs quotes, as in "3nm"'),
    ("title = My survey", 'text needs quotes, as in "My survey"'),
    ("title = Greenland's ice", "text needs quotes"),
    ("title = Greenland’s ice", "text needs quotes"),
    ("counts = C:\\data\\a.csv", "text needs quotes, as in 'C:\\data\\a.csv'"),
    ("rules = [n70, pbr]", 'text needs quotes, as in "n70"'),
    ("catch = [3 nm]", 'text needs quotes, as in "3 nm"'),
    ("columns = { count = Pups }", 'text needs quotes, as in "Pups"'),
    ("strict = True", "write true"),
    ("strict = no", "write false"),
    ("date = 28.03.2012", "year-month-day"),
    ("date = 2012-02-30", "year-month-day"),
    ("share = .6", "Write 0.6"),
    ("shift = −1.5", "Write -1.5"),
    ("out =", "value is missing"),
    ('title = "My survey', "not closed"),
    ('counts = "C:\\data\\a.csv', "not closed"),
    ('out = "C:\\results\\', "not closed"),
    ("title = 'My survey", "not closed"),
    ('title = """My survey', "three quotes"),
    ('title = "The "Front" patch"', "other kind"),
    ("title = 'O'Neil'", "other kind"),
    ('catch = ["1", "2"', "[ that opens here is not closed"),
    ('catch = [\n "1",\n "2",\n[readers]', "[ that opens here is not closed"),
    ('catch = ["a\\new" "2"]', "comma is missing"),
    ("catch = [1; 2]", "comma is missing"),
    ('columns = { a = "x" b = "y" }', "comma is missing"),
    ('columns = { a = "x",\n b = "y" }', "on one line"),
    ('columns = { a = "x", }', "no comma"),
    ('columns = { a = "x", a = "y" }', "'a' is given twice"),
    ('columns = { "a": "x" }', "equals sign"),
    ('catch = "1", "2"', "brackets"),
    ('spacing: "3nm"', "equals sign"),
    ("Made by Kari", "equals sign"),
    ("pup share = 0.6", "one word"),
    ("år = 2012", "one word"),
    ("```toml", "backticks"),
    ("[readers", "heading"),
    ("[my readers]", "heading"),
    ("; a remark", "comment starts with #"),
    ("plan = 3 // photos", "comment starts with #"),
    ('spacing = "3nm" between lines', "follows the value"),
    ("plan = \u200b3", "U+200B"),
    ('title = "a\x07"', "U+0007"),
    ("stock = 'b'", "'stock' is given twice, first on line 3"),
    ("stock = [\n 'b',\n]", "'stock' is given twice, first on line 3"),
    ("stock.name = 'b'", "given twice, first on line 3"),
    ("[assessment]", "section [assessment] is given twice, first on line 2"),
]


@pytest.mark.parametrize("place", PLACES)
def test_a_windows_path_is_read_as_it_is_written(place):
    for path in (path for path in PATHS if "'" not in path or '"' in place):
        assert parsed(place.format(path), "a.toml") == {"a": PLACES[place](path)}


@pytest.mark.parametrize(
    "text",
    [
        r'a = "C:\\data\\new\\"',
        r'a = "Troms\u00f8 \U0001F9AD"',
        r'a = "the \"Front\", and\nmore"',
        'a = """one\\ntwo \\\n three"""',
        "a = '''x\"\\n\"'''  # \"\\q\"",
        'a = ["", "\\\\", """"q""""]',
    ],
)
def test_text_that_was_written_for_toml_is_read_as_toml(text):
    assert parsed(text, "a.toml") == tomllib.loads(text)


def test_every_bundled_file_is_read_as_toml():
    for path in (ROOT / "data").rglob("*.toml"):
        assert read_toml(path, intake := Intake()) == tomllib.loads(path.read_text(encoding="utf-8")), path
        assert intake.findings == []


def test_a_list_whose_commas_may_be_decimal_marks_gets_a_warning(tmp_path):
    lists = ["[0,5, 0,25]", "[1,2,3]", "[10,500]", "[10, 500]", "[1983,1991]", '"[0,5, 1]"', "[1,2,\n3,4]"]
    (tmp_path / "a.toml").write_text("\n".join(f"a{number} = {text}" for number, text in enumerate(lists)))
    read_toml(tmp_path / "a.toml", intake := Intake())
    assert [(found.code, found.where) for found in intake.findings] == [
        ("number-ambiguous", "a.toml, line 1"),
        ("number-ambiguous", "a.toml, line 3"),
    ]


@pytest.mark.parametrize(("text", "cause"), FAULTS)
def test_an_error_names_its_line_and_cause_and_blames_no_backslash(text, cause):
    for rest in ("", "\n", "\nhorizon = 10\n"):
        with pytest.raises(whitecoat.InputError) as caught:
            parsed(f'out = "C:\\temp"  # “ours”\n[assessment]\nstock = "data\\new"\n{text}{rest}', "a.toml")
        said = str(caught.value).partition(" The line is")[0]
        assert said.startswith("a.toml, line 4: ") and "backslash" not in said
        assert cause in said or (not rest and "not closed" in said)


def test_a_backslash_is_blamed_where_it_is_the_cause():
    assert parsed(r'a = """C:\temp"""', "a.toml") == {"a": r"C:\temp"}
    with pytest.raises(whitecoat.InputError, match="line 2: a backslash"):
        parsed('a = """see\nC:\\data"""', "a.toml")


def test_no_slip_of_the_hand_gives_a_traceback():
    lines = [place.format(PATHS[1]).replace("a", f"a{number}", 1) for number, place in enumerate(PLACES)]
    text = "\n".join(["[survey]", *lines, "[[survey.strata]]", "date = 2012-03-28", "b = [0.5, true]", 'c = """x"""'])
    rng, refused = random.Random(1), 0
    assert parsed(text, "a.toml")
    for _ in range(600):
        at = rng.randrange(len(text))
        slipped = text[:at] + rng.choice(["", *"\"'\\[]{},=#\n“.\0"]) + text[at + rng.choice([0, 1, 9, 9999]) :]
        try:
            parsed(slipped, "a.toml")
        except whitecoat.InputError as error:
            refused += 1
            assert str(error).startswith("a.toml, line ")
    assert refused > 100


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_each_of_notepads_encodings_is_read(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('title = "Tromsø"\r\n[survey]\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml", Intake()) == {"title": "Tromsø", "survey": {}}


def test_notepads_hidden_suffix_is_named(tmp_path):
    (tmp_path / "project.toml.txt").write_text("")
    with pytest.raises(whitecoat.InputError, match=r"there is project\.toml\.txt"):
        whitecoat.run(tmp_path)


@pytest.mark.parametrize(
    ("file", "arguments"),
    [
        ("project.toml", ["run"]),
        ("stock/stock.toml", ["assess", "stock"]),
        ("grey.toml", ["assess", "simulated", "--species", "grey.toml"]),
    ],
)
def test_every_kind_of_toml_file_gets_the_cause(cli, tmp_path, file, arguments):
    (tmp_path / "stock").mkdir()
    (tmp_path / file).write_text("# ours\nname = grey\n")
    outcome = cli(*arguments)
    assert outcome.code == 2 and f"{tmp_path.joinpath(file).name}, line 2: text needs quotes" in outcome.err
