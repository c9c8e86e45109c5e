"""When the integrated model's chains stop, what is checked before they start, and the cache of compiled code."""

import importlib.util
import os
import subprocess
import sys
import time
import zipfile
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

from helpers import model_and_stock
from whitecoat.assessment import FitError, StockError, fit_model
from whitecoat.assessment.ipm import cache, sampling
from whitecoat.assessment.ipm.chains import Chains, Drawn

pytestmark = [pytest.mark.xdist_group("ipm"), pytest.mark.filterwarnings("ignore::FutureWarning")]

NORMAL = Chains(size=3, log_density=lambda z: (-z @ z / 2, -z), keep=lambda z: z.copy(), chains=3, tune=30, seed=1)


@pytest.mark.parametrize("pause", [0, 0.3], ids=["judged at once", "judged after the chains have run on"])
def test_chains_that_stop_early_give_the_draws_of_chains_of_that_length(pause):
    judged = []

    def enough(drawn):
        judged.append(drawn.values.shape)
        time.sleep(pause)
        return len(judged) == 3

    stopped, asked = NORMAL.run(range(20, 400, 20), enough), NORMAL.run([60])
    assert judged == [(3, 3, 20), (3, 3, 40), (3, 3, 60)]
    assert (stopped.values == asked.values).all() and len(set(stopped.values[0, :, -1])) == 3
    assert all((values == asked.statistics[name]).all() for name, values in stopped.statistics.items())


def test_chains_that_are_never_enough_end_at_the_last_length():
    drawn = NORMAL.run([20, 200], lambda _: False)
    assert drawn.values.shape == (3, 3, 200) and drawn.values.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("ends", "rates", "runs"),
    [
        ([500, 1000, 2000], {0.9: 0.004}, [(0.9, 1000)]),
        ([500, 1000, 2000], {0.9: 0.01, 0.97: 0}, [(0.9, 1000), (0.97, 1000)]),
        ([500, 1000, 2000], {0.9: 0.01, 0.97: 0.01}, [(0.9, 1000), (0.97, 2000)]),
        ([500], {0.9: 0.01}, [(0.9, 500)]),
    ],
    ids=["few divergences", "cured", "not cured", "draws asked for"],
)
def test_chains_that_diverge_start_again_in_shorter_steps(monkeypatch, ends, rates, runs):
    made = []

    def run(chains, lengths, enough):
        acceptance = chains.tuning["target_accept"]
        for length in lengths:
            drawn = Drawn(np.zeros(length), {"diverging": np.arange(length) < rates[acceptance] * length})
            if enough(drawn):
                break
        made.append((acceptance, length))
        return drawn

    monkeypatch.setattr(Chains, "run", run)
    chains = replace(NORMAL, tuning={"target_accept": 0.9})
    drawn = sampling.run_chains(chains, ends, lambda values, flags: len(values) >= 1000 and flags.mean() <= 0.005)
    assert made == runs and len(drawn.values) == runs[-1][1]


def test_a_density_that_fails_is_a_failed_fit():
    with pytest.raises(FitError, match="sampler failed") as failure:
        replace(NORMAL, log_density=lambda z: (np.nan, z)).run([20, 40])
    assert "\n" not in str(failure.value)


def test_ctrl_c_stops_the_chains():
    steps = []

    def interrupt(done):
        if done > 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        replace(NORMAL, keep=lambda z: steps.append(1) or z, tell=interrupt).run([30_000])
    made = len(steps)
    time.sleep(0.2)
    assert len(steps) == made < 90_000


@pytest.mark.parametrize(
    ("fault", "words"), [(ImportError("No module named 'h5py'"), r"h5py.*\[ipm\]"), (OSError("No space"), "disk full")]
)
def test_draws_that_could_not_be_saved_are_not_made(monkeypatch, fault, words):
    def fail(*_, **__):
        raise fault

    monkeypatch.setattr("h5netcdf.File.__init__", fail)
    monkeypatch.setattr("h5netcdf.File.close", lambda _: None)
    monkeypatch.setattr(sampling, "sample", lambda *_: pytest.fail("it sampled"))
    model, stock = model_and_stock("ipm", "northwest-atlantic")
    with pytest.raises(StockError, match=words):
        fit_model(stock, model)


@pytest.fixture
def later_run(tmp_path, monkeypatch):
    """Load a small Numba function anew, as a later run would; give its answer, and whether it had to be compiled."""
    (source := tmp_path / "source").mkdir()
    (source / "small.py").write_text("import numba, os\nK = int(os.environ['K'])\n@numba.njit\ndef f(): return K")
    monkeypatch.setenv("WHITECOAT_CACHE", str(tmp_path / "cache"))

    def run(constant=7):
        (source / "constants.py").write_text(f"K = {constant}")  # stands for a file that Numba does not watch
        monkeypatch.setenv("K", str(constant))
        monkeypatch.setattr(cache, "STAMP", cache.source_stamp(source))
        spec = importlib.util.spec_from_file_location("small", source / "small.py")
        monkeypatch.setitem(sys.modules, "small", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        with cache.cached(module.f):
            return module.f(), bool(module.f.stats.cache_misses)

    return run


def test_compiled_code_is_kept_until_any_of_its_source_changes(later_run, tmp_path):
    assert [later_run(), later_run(), later_run(8), later_run(8)] == [(7, True), (7, False), (8, True), (8, False)]
    assert len(list((tmp_path / "cache").iterdir())) == 1


@pytest.mark.parametrize("damage", ["empty", "cut short", "one bit"])
def test_a_damaged_cache_is_made_again(later_run, tmp_path, damage):
    later_run()
    (archive,) = (tmp_path / "cache").iterdir()
    with zipfile.ZipFile(archive) as stored:
        code = max(stored.infolist(), key=lambda entry: entry.file_size)
    content = bytearray(archive.read_bytes())
    content[code.header_offset + code.file_size // 2] ^= damage == "one bit"
    archive.write_bytes(content[: {"empty": 0, "cut short": -200}.get(damage)])
    assert [later_run(), later_run()] == [(7, True), (7, False)]


def test_an_unusable_cache_folder_is_named_once_and_done_without(later_run, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file")
    assert [later_run(), later_run()] == [(7, True), (7, True)]
    (message,) = caplog.messages
    assert str(tmp_path / "cache") in message and "WHITECOAT_CACHE" in message


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the cache folder on Linux")
def test_arviz_loads_without_a_cache_folder(tmp_path):
    (tmp_path / "file").touch()
    settings = {"XDG_CACHE_HOME": str(tmp_path / "file"), "MPLCONFIGDIR": matplotlib.get_cachedir()}
    code = "from whitecoat.assessment.ipm.extra import import_arviz; print(import_arviz().from_dict({'x': [[1, 2]]}))"
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | settings, capture_output=True, text=True)
    assert "posterior" in done.stdout and "cannot use its cache folder" in done.stderr, done.stderr
