import gc
import os
import shutil

# The tests run side by side, and small matrices gain nothing from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import whitecoat
from helpers import Outcome, public, unavailable
from whitecoat.cli import main
from whitecoat.inputs.intake import Intake
from whitecoat.inputs.stock import read_stock
from whitecoat.jobs.init import init_project

# Looking for cycles at every 700th new object takes a fifteenth of the tests' time.
gc.set_threshold(50_000)

# One of these, begun last, would leave the other workers idle.
SLOWEST = (
    "test_a_program_for_the_first_release_gives_its_stored_figures",
    "test_planning_from_a_past_survey",
    "test_a_short_slip_study",
    "test_the_manuals_page_is_what_the_command_gives_today",
    "test_the_benchmark_measures_both_sizes",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """With several workers, give one of them all the tests that share a file's fixtures, and begin with the slowest."""
    if not hasattr(config, "workerinput"):
        return
    for item in items:
        scopes = {definitions[-1].scope for definitions in item._fixtureinfo.name2fixturedefs.values()}
        if "module" in scopes and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(key=lambda item: item.name not in SLOWEST)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def west_ice():
    return public("west-ice-2012/WestIce2012.csv")


@pytest.fixture(scope="session")
def harpwest():
    return read_stock(public("wgharp/harpwest"), Intake())


@pytest.fixture(scope="session")
def hooded():
    return read_stock(public("wgharp/hooded"), Intake())


@pytest.fixture
def project(tmp_path):
    """The folder of a simulated project."""
    return init_project(tmp_path / "project", "simulated").parent


@pytest.fixture(scope="session")
def saved_run(tmp_path_factory):
    """A simulated project's results, and the folder that they were saved in."""
    folder = tmp_path_factory.mktemp("run")
    results = whitecoat.run(init_project(folder / "project", "simulated"))
    return results, results.save(folder / "out").parent


@pytest.fixture(scope="module")
def chromium():
    """A real browser, which is too slow to start for each test."""
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("WHITECOAT_BROWSER", ""), "chromium", "chromium-browser", "google-chrome", "msedge")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        unavailable("no Chromium on the PATH: install one, or name it in WHITECOAT_BROWSER")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=quiet)
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    """A page in a real browser, with nothing stored."""
    context = chromium.new_context()
    yield context.new_page()
    context.close()
