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
