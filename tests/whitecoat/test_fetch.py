"""Downloads, from a server on this machine alone."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import rdata

from whitecoat.inputs import catalog
from whitecoat.jobs.covariates import series_digest


@pytest.fixture
def served(tmp_path_factory, monkeypatch):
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
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield root / "owner" / "commit" / "a.dat", f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_download(cli, served, tmp_path):
    assert cli("fetch", "greenland-sea", "--mirror", served[1]).code == 0
    assert (tmp_path / "greenland-sea" / "data" / "a.dat").read_bytes() == b"1 2 3"
    assert "A. Counter" in (tmp_path / "greenland-sea" / "CREDITS.txt").read_text()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(lambda path: path.write_bytes(b"1 2 4"), "hash"), (lambda path: path.unlink(), "download failed")],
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
