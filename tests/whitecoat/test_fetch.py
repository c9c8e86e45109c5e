"""Downloads, from a server on this machine alone."""

import hashlib
import shutil
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
import rdata

from helpers import public
from whitecoat.inputs import catalog
from whitecoat.jobs import download
from whitecoat.jobs.covariates import series_digest


class Flaky(SimpleHTTPRequestHandler):
    """Serves files, but first the `faults` that are listed for one. It notes each file that is `asked` for."""

    def do_GET(self):
        self.asked.append(name := self.path.rpartition("/")[2])
        match self.faults[name].pop(0) if self.faults.get(name) else None:
            case None:
                super().do_GET()
            case "hang up":
                pass
            case fault:
                self.send_response(200 if fault == "cut short" else fault)
                self.send_header("Content-Length", "5" if fault == "cut short" else "0")
                self.send_header("Retry-After", "3600" if fault == 429 else "soon")
                self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def waits(monkeypatch):
    """The seconds that would have been slept."""
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=(slept := []).append))
    return slept


@pytest.fixture
def served(tmp_path_factory, monkeypatch, waits):
    """A folder behind a loopback server, holding the one file that a stand-in catalogue lists."""
    root = tmp_path_factory.mktemp("served")
    (root / "owner" / "commit").mkdir(parents=True)
    (root / "owner" / "commit" / "a.dat").write_bytes(b"1 2 3")
    group = {
        "folder": "data",
        "source": "owner/commit",
        "credit": "A. Counter",
        "files": {"a.dat": hashlib.sha256(b"1 2 3").hexdigest()},
    }
    monkeypatch.setitem(catalog.facts("downloads"), "greenland-sea", [group])
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Flaky.asked, Flaky.faults = [], {}
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Flaky, directory=root)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield root / "owner" / "commit" / "a.dat", f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_download(cli, served, tmp_path):
    assert cli("fetch", "greenland-sea", "--mirror", served[1]).code == 0
    assert (tmp_path / "greenland-sea" / "data" / "a.dat").read_bytes() == b"1 2 3"
    assert "A. Counter" in (tmp_path / "greenland-sea" / "CREDITS.txt").read_text()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(lambda path: path.write_bytes(b"1 2 4"), "hash"), (lambda path: path.unlink(), "download failed (HTTP 404")],
)
def test_a_wrong_or_missing_file_leaves_nothing(cli, served, tmp_path, spoil, words):
    spoil(served[0])
    outcome = cli("fetch", "greenland-sea", "--mirror", served[1])
    assert outcome.code == 2 and words in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_files_from_a_folder_are_checked_too(cli, served, tmp_path):
    (tmp_path / "local" / "data").mkdir(parents=True)
    (tmp_path / "local" / "data" / "a.dat").write_bytes(b"1 2 4")
    assert "hash" in cli("fetch", "greenland-sea", "--from", "local").err


@pytest.mark.filterwarnings("ignore")
def test_a_series_is_found_in_an_r_data_file_by_its_hash(cli, served, tmp_path):
    series = [0.27, -1.5, 0.0]
    rdata.write_rda(
        served[0].with_name("index.rda"), {"index": {"year": np.array([2001.0, 2002, 2003]), "value": np.array(series)}}
    )
    group = catalog.facts("downloads")["greenland-sea"][0]
    group |= {
        "files": {"nlci.csv": ""},
        "export": {"file": "index.rda", "years": [2001, 2003], "digest": series_digest(series)},
    }
    assert cli("fetch", "greenland-sea", "--mirror", served[1]).code == 0
    assert (tmp_path / "greenland-sea" / "data" / "nlci.csv").read_text() == "year,nlci\n2001,0.27\n2002,-1.5\n2003,0\n"
    group["export"]["digest"] = series_digest([0.27, -1.5, 0.01])
    assert "hash" in cli("fetch", "greenland-sea", "--mirror", served[1], "--out", "other").err


def test_passing_faults_are_tried_again(cli, served, waits):
    Flaky.faults["a.dat"] = ["hang up", 429, "cut short"]
    outcome = cli("fetch", "greenland-sea", "--mirror", served[1])
    assert outcome.code == 0 and "HTTP 429 Too Many Requests" in outcome.err and "connection broke" in outcome.err
    assert waits == [1, 60, 9]


@pytest.mark.parametrize(("status", "tries", "words"), [(503, 4, "4 times (HTTP 503"), (403, 1, "failed (HTTP 403")])
def test_a_failure_keeps_the_earlier_files_and_a_rerun_gets_the_rest(cli, served, tmp_path, status, tries, words):
    files = catalog.facts("downloads")["greenland-sea"][0]["files"]
    for name in ("b.dat", "c.dat"):
        files[name] = files["a.dat"]
        shutil.copy(served[0], served[0].with_name(name))
    Flaky.faults["b.dat"] = [status] * tries
    outcome = cli("fetch", "greenland-sea", "--mirror", served[1])
    assert outcome.code == 2 and words in outcome.err and "1 of the 3 files" in outcome.err
    assert [path.name for path in (tmp_path / "greenland-sea").rglob("*")] == ["data", "a.dat"]
    assert cli("fetch", "greenland-sea", "--mirror", served[1]).code == 0
    assert Flaky.asked == ["a.dat", *["b.dat"] * (tries + 1), "c.dat"]


def test_a_rerun_writes_over_no_edit(cli, served, tmp_path):
    fetch, folder = ("fetch", "greenland-sea", "--mirror", served[1]), tmp_path / "greenland-sea"
    assert cli(*fetch).code == 0 and "Warning" not in cli(*fetch).err
    (folder / "project.toml").write_text("# mine")
    outcome = cli(*fetch)
    assert outcome.code == 0 and "project.toml differs" in outcome.err
    (folder / "data" / "a.dat").write_text("1 2 3 4")
    outcome = cli(*fetch)
    assert outcome.code == 2 and "a.dat: the file is not the published one" in outcome.err
    assert [(folder / name).read_text() for name in ("project.toml", "data/a.dat")] == ["# mine", "1 2 3 4"]
    assert Flaky.asked == ["a.dat"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("given", ["clone", "clone/data", "clone/data/nlci.rda"])
def test_from_takes_the_r_data_file_and_gathers_files_from_two_places(cli, tmp_path, given):
    published = np.loadtxt(public("nwa-covariates/nlci.csv"), delimiter=",", skiprows=1)
    (tmp_path / "clone" / "data").mkdir(parents=True)
    table = {"year": published[:, 0].copy(), "anomaly": published[:, 1].copy()}
    rdata.write_rda(tmp_path / "clone" / "data" / "nlci.rda", {"nlci": table})
    outcome = cli("fetch", "northwest-atlantic", "--from", given)
    assert outcome.code == 2 and "no IceAnom_v2.xlsx" in outcome.err and "1 of the 2 files" in outcome.err
    assert cli("fetch", "northwest-atlantic", "--from", public("nwa-covariates/IceAnom_v2.xlsx")).code == 0
    assert cli("fetch", "northwest-atlantic", "--from", "northwest-atlantic", "--out", "copy").code == 0
    assert (np.loadtxt(tmp_path / "copy" / "stock" / "climate.csv", delimiter=",", skiprows=1) == published).all()


@pytest.mark.parametrize(("old", "new"), [("1951,0.27", "1951,0.274"), ("1951,", "1950,"), ("1951,0.27", "1951;0,27")])
def test_an_exported_series_that_was_changed_is_refused(cli, tmp_path, old, new):
    (tmp_path / "nlci.csv").write_text(public("nwa-covariates/nlci.csv").read_text().replace(old, new))
    assert "nlci.csv: its hash" in cli("fetch", "northwest-atlantic", "--from", ".").err


def test_from_names_what_it_cannot_use(cli, tmp_path):
    (tmp_path / "notes.txt").touch()
    assert "no such folder" in cli("fetch", "northwest-atlantic", "--from", "nowhere").err
    assert "nlci.rda" in cli("fetch", "northwest-atlantic", "--from", "notes.txt").err


def test_a_missing_extra_is_named_before_any_download(cli, served, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    outcome = cli("fetch", "northwest-atlantic", "--mirror", served[1])
    assert outcome.code == 2 and ".[ipm]" in outcome.err
    assert Flaky.asked == [] and list(tmp_path.iterdir()) == []
    assert cli("fetch", "northwest-atlantic", "--from", public("nwa-covariates")).code == 0


def test_another_projects_folder_is_left_alone(cli, served, tmp_path):
    assert cli("init", "mine").code == 0
    outcome = cli("fetch", "greenland-sea", "--mirror", served[1], "--out", "mine")
    assert outcome.code == 2 and "another project" in outcome.err and not (tmp_path / "mine" / "data").exists()


def test_a_clone_with_windows_line_ends_serves(cli, served, tmp_path):
    catalog.facts("downloads")["greenland-sea"][0]["files"]["a.dat"] = hashlib.sha256(b"1\n2\n").hexdigest()
    (tmp_path / "a.dat").write_bytes(b"1\r\n2\r\n")
    assert cli("fetch", "greenland-sea", "--from", "a.dat").code == 0
    assert (tmp_path / "greenland-sea" / "data" / "a.dat").read_bytes() == b"1\n2\n"
