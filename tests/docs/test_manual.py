"""The manual's examples run and print what it says, and its links and flags exist."""

import os
import re
import shutil
import subprocess
import sysconfig
import tomllib

import pytest
import yaml
from example_files import PATCH, write_examples
from manual import BLOCK, DOCS, NOTEBOOK, PAGES, PICTURE, commands, follow, run_notebook, text_of
from pytest import approx

import whitecoat
from helpers import ROOT, public, unavailable
from scenes import write_marked_frames
from whitecoat.cli import app, as_parsed

WORKED_EXAMPLES = ("survey-example.md", "reader-check.md")
# A number with a separator, a decimal point or a per cent sign: not a year, a step or a small count.
FIGURE = re.compile(r"\d+(?:[,.]\d+)+%?|\d+%")


def assert_quoted_figures_were_printed(prose, printed):
    quoted = set(FIGURE.findall(re.sub(r"(?m)^\|.*", "", BLOCK.sub("", prose))))
    assert quoted and not quoted - set(FIGURE.findall(printed))


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if re.search(r"anna\.csv|images frames", text_of(page)):
        write_marked_frames(tmp_path)
    printed = follow(page)
    if page.name in WORKED_EXAMPLES:
        assert_quoted_figures_were_printed(text_of(page), printed)
    if page.name == "survey-example.md":  # it says that the truth is within one SE
        pups = whitecoat.load_results("pups").survey.pup_production
        assert PATCH.pups == 40_000 == approx(pups.estimate, abs=pups.se)


def test_the_notebook_prints_what_it_has_stored_and_what_its_prose_says(tmp_path):
    import nbformat

    def printed(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        texts = "\n".join(output.get("text") or output.data["text/plain"] for output in outputs)
        return texts.replace("\\", "/"), sum("image/png" in output.get("data", ()) for output in outputs)

    stored = nbformat.read(NOTEBOOK, as_version=4)
    text, pictures = printed(run_notebook(tmp_path))
    assert (text, pictures) == printed(stored) and pictures
    prose = "\n".join(cell.source for cell in stored.cells if cell.cell_type == "markdown")
    assert_quoted_figures_were_printed(prose, text)
    for arguments in commands(BLOCK.search(prose)[3]):
        app.parse_args(as_parsed(arguments), exit_on_error=False)


def test_the_r_example_gets_the_catch_options(tmp_path):
    if not (rscript := shutil.which("Rscript")):
        pytest.skip("R is not installed")
    if subprocess.run([rscript, "-e", "library(jsonlite)"], capture_output=True).returncode:
        unavailable("R lacks the package jsonlite")
    stock = shutil.copytree(public("wgharp/harpwest"), tmp_path / "gs/wgharp/harpwest", copy_function=shutil.copyfile)
    (code,) = [block for _, language, block in BLOCK.findall(text_of(DOCS / "from-r.md")) if language == "r"]
    (tmp_path / "example.R").write_text(code, encoding="utf-8")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        [rscript, "example.R"], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    totals = {name: None if total == "NA" else approx(float(total), rel=1e-5) for _, name, total in rows}
    assert {option.name: option.total for option in whitecoat.assess(stock).catch_options} == totals


def test_the_example_files_are_those_that_are_simulated(tmp_path):
    from python_calamine import load_workbook

    def content(path):
        if path.suffix != ".xlsx":
            return text_of(path)
        book = load_workbook(path)
        return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]

    write_examples(tmp_path)
    kept, made = ({path.name: content(path) for path in folder.iterdir()} for folder in (DOCS / "examples", tmp_path))
    assert kept == made


def test_every_figure_can_be_made_again():
    made = {page.parent / target for page in PAGES for _, target in PICTURE.findall(text_of(page))}
    assert set((DOCS / "figures").iterdir()) == made


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    """In the repository, that is. The site's build checks its own."""
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


def test_every_flag_in_the_manual_exists():
    names = [name for name in app if not name.startswith("-")]
    flags = {flag for name in names for argument in app[name].assemble_argument_collection() for flag in argument.names}
    mentioned = {flag for page in PAGES for flag in re.findall(r"`(--[a-z][\w-]*)", text_of(page))}
    assert len(mentioned) > 40 and mentioned - flags <= {"--help", "--version", "--prefer-binary"}


def test_the_citation_and_the_upgrade_notes_are_of_this_release():
    citation = yaml.safe_load(text_of(ROOT / "CITATION.cff"))
    project = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]
    assert citation["version"] == whitecoat.__version__
    assert (citation["title"], citation["license"]) == (project["name"], project["license"])
    assert text_of(DOCS / "upgrading.md").splitlines()[0].endswith(f"to {whitecoat.__version__.rpartition('.')[0]}")
