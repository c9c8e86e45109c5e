"""What Windows does to files and streams, simulated with mocks: these tests have not been run on Windows itself."""

import ast
import errno
import io
import json
import os
import stat
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import PIL.Image
import psutil
import pytest

import whitecoat
from helpers import EXAMPLE, ROOT
from whitecoat.cli import main
from whitecoat.outputs import atomic, scratch, swap
from whitecoat.outputs.atomic import staged
from whitecoat.outputs.destination import LONGEST_NAME, ready_folder
from whitecoat.outputs.folder import write_picture
from whitecoat.report.blocks import Column, Figure, Table
from whitecoat.report.symbols import spelling
from whitecoat.report.terminal import table_text

EARLIER = {"results.json": "1", "tables.xlsx": "1", "tables/a.csv": "same", "gone/b.csv": "1"}
LATER = {"results.json": "2", "tables.xlsx": "2", "tables/a.csv": "same", "come/c.csv": "2"}
ENCODINGS = ["cp1252", "cp437", "cp850", "ascii"]


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(swap, "PAUSES", (0, 0))
    monkeypatch.setattr(swap, "LONGEST_WAIT", 0)


@pytest.fixture
def out(tmp_path):
    """A folder with earlier results, and a file of the user's."""
    write(tmp_path / "out", EARLIER)
    (tmp_path / "out" / "mine.txt").write_text("mine")
    return tmp_path / "out"


def write(folder, files, **options):
    with staged(folder, replaces_results=True, **options) as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)


def held(folder):
    """Every file but the manifest, hidden ones too."""
    return {name: (folder / name).read_text() for name in swap.files_in(folder) if name != swap.MANIFEST}


def windows_error(number, kind=PermissionError, code=errno.EACCES):
    error = kind(code, "Refused")
    error.winerror = number
    return error


def fail(monkeypatch, method, when, error):
    """Have a method of Path raise whenever `when` holds of its arguments."""
    real = getattr(Path, method)

    def failing(path, *arguments, **keywords):
        if when(path, *arguments):
            raise error
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(Path, method, failing)


class Killed(BaseException):
    pass


def killed(step, work):
    """Do some work, of which nothing is moved or removed from the given move on. Say whether it was cut short."""
    moves = count()
    with pytest.MonkeyPatch.context() as patch:
        fail(patch, "replace", lambda *_: next(moves) >= step, Killed())
        with suppress(Killed):
            work()
            return False
    return True


def test_results_are_staged_in_a_folder_as_open_as_any_other(tmp_path):
    (tmp_path / "plain").mkdir()
    with staged(tmp_path / "out") as stage:
        modes = {stat.S_IMODE(path.stat().st_mode) for path in (stage, stage.parent, tmp_path / "plain")}
    assert len(modes) == 1
    for package in ("outputs", "writers", "report", "results"):
        for path in (ROOT / "whitecoat" / package).glob("*.py"):
            assert not {"import tempfile", "from tempfile"} & {
                " ".join(line.split()[:2]) for line in path.read_text(encoding="utf-8").splitlines()
            }


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (windows_error(5), "may not write"),
        (windows_error(123, OSError, errno.EINVAL), "must not end in a backslash"),
        (windows_error(206, OSError, errno.ENOENT), "too long"),
        (FileNotFoundError(errno.ENOENT, "Not found", "x" * 260), "too long"),
        (OSError(errno.ENOSPC, "No space"), "disk full"),
    ],
)
def test_a_folder_that_cannot_be_written_is_refused_once_and_before_the_work(cli, monkeypatch, error, advice):
    tries = []
    fail(monkeypatch, "mkdir", lambda path, *_: not tries.append(path), error)
    outcome = cli("survey", "absent.csv", "--out", "out")
    assert (outcome.code, len(tries)) == (2, 1) and advice in outcome.err and "absent" not in outcome.err


def test_the_trial_of_a_folder_leaves_nothing_and_covers_the_longest_name(tmp_path, saved_run):
    ready_folder(tmp_path / "a" / "b")
    assert list(tmp_path.iterdir()) == []
    assert max(map(len, swap.files_in(saved_run[1]))) <= LONGEST_NAME


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert ready_folder(Path("~/results")) == tmp_path / "results"


@pytest.mark.parametrize(("method", "number"), [("replace", 32), ("replace", 5), ("open", 32)])
def test_an_open_file_is_named_and_both_sets_of_results_stay_whole(out, monkeypatch, method, number):
    (out / "~$tables.xlsx").write_text("Kari")
    before = held(out)
    with monkeypatch.context() as patch:
        fail(patch, method, lambda path, *_: path == out / "tables.xlsx", windows_error(number))
        for kept in ("out-new", "out-new-2"):
            with pytest.raises(whitecoat.InputError, match=rf"tables\.xlsx: .* open .* Excel\. Close it\..*{kept}\.$"):
                write(out, LATER)
    assert held(out) == before and held(out.with_name("out-new")) == LATER
    remarks = []
    write(out, LATER, tell=remarks.append)
    assert held(out) == LATER | {"mine.txt": "mine", "~$tables.xlsx": "Kari"} and not (out / "gone").exists()
    assert len(remarks) == 1 and "seems to be open in Excel" in remarks[0]


def test_results_are_kept_inside_where_nothing_can_be_put_beside(out, monkeypatch):
    refused = {out / "tables.xlsx", out.with_name("out-new")}
    fail(monkeypatch, "replace", lambda *paths: refused & set(paths), windows_error(5))
    with pytest.raises(whitecoat.InputError, match="results-new"):
        write(out, LATER)
    assert held(out / "results-new") == LATER


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(out, monkeypatch):
    tries = count()
    fail(monkeypatch, "replace", lambda *_: next(tries) % 3 < 2, windows_error(32))
    write(out, LATER)
    assert held(out) == LATER | {"mine.txt": "mine"}


def test_if_the_files_cannot_be_put_back_none_is_deleted(out, monkeypatch):
    before, moves = held(out), count()
    with monkeypatch.context() as patch:
        fail(patch, "replace", lambda *_: next(moves) > 6, windows_error(5))
        with pytest.raises(whitecoat.InputError, match="Nothing is lost"):
            write(out, LATER)
    ready_folder(out)
    assert held(out) == before and held(out.with_name("out-new")) == LATER


def test_a_run_killed_at_any_move_and_again_in_its_recovery_loses_nothing(tmp_path):
    for step in count():
        write(out := tmp_path / f"{step}", EARLIER)
        if not killed(step, lambda out=out: write(out, LATER)):
            break
        visible = {name: text for name, text in held(out).items() if not name.startswith(".")}
        assert "results.json" not in visible or visible in (EARLIER, LATER)
        while killed(1, lambda out=out: ready_folder(out)):
            pass
        assert held(out) == EARLIER and held(tmp_path / f"{step}-new") == LATER
        write(out, LATER)
        assert held(out) == LATER
    assert step == len(EARLIER) + len(LATER) + 2


def test_what_the_user_did_after_a_kill_is_kept_too(out):
    assert killed(8, lambda: write(out, LATER))
    (out / "tables.xlsx").write_text("edited")
    with staged(out):
        pass
    assert held(out) == EARLIER | {"tables.xlsx": "edited", "mine.txt": "mine"}
    assert held(out.with_name("out-new"))["earlier/tables.xlsx"] == "1"


def test_a_living_run_is_left_alone_and_is_cleared_once_it_is_killed(out):
    code = (
        "import sys; from pathlib import Path; from whitecoat.outputs import atomic, swap\n"
        "move = swap._move\n"
        "swap._move = lambda *paths: (move(*paths), print(flush=True), input())\n"
        "with atomic.staged(Path(sys.argv[1]), replaces_results=True) as stage: (stage / 'slow').write_text('3')"
    )
    with subprocess.Popen([sys.executable, "-c", code, out], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        before = held(out)
        with pytest.raises(whitecoat.InputError, match="another run"):
            write(out, LATER)
        assert held(out) == before and scratch.scratch_folders(out)
        other.kill()
    remarks = []
    write(out, LATER, tell=remarks.append)
    assert held(out) == LATER | {"mine.txt": "mine"} and held(out.with_name("out-new-2")) == {"slow": "3"}
    assert len(remarks) == 1 and "out-new-2" in remarks[0]


def test_only_dead_runs_folders_are_cleared(out):
    here, now, alive = scratch._computer(), f"{int(time.time()):08x}", f"{os.getppid():x}"
    elsewhere = f"{int(here, 16) ^ 1:06x}"
    cases = {  # the file in a folder: its age in hours, and whether it stays
        f"{here}-{alive}-{now}/new/a": (9, True),
        f"{here}-{alive}-00000001/new/a": (0, False),  # the number has gone to another process
        f"{here}-7fffff0-{now}/new/a": (0, False),
        f"{elsewhere}-7fffff0-{now}/new/a": (0, True),
        f"{elsewhere}-7fffff1-{now}/new/a": (2, False),
        "k3j_x9ab/new/a": (2, False),
        "k3j_x9ac/new/a": (0, True),
        "my_notes/a": (2, True),
        "unfinished/a": (2, True),
    }
    for name, (hours, _) in cases.items():
        (path := out / f".whitecoat-{name}").parent.mkdir(parents=True)
        path.write_text("")
        path.chmod(stat.S_IREAD)
        for part in (path, path.parent, path.parent.parent):
            os.utime(part, (time.time() - 3600 * hours,) * 2)
    write(out, LATER)
    assert {name: (out / f".whitecoat-{name}").exists() for name in cases} == {
        name: stays for name, (_, stays) in cases.items()
    }


def test_no_file_is_open_when_it_is_moved_and_names_and_line_ends_suit_every_system(saved_run, tmp_path, monkeypatch):
    still_open, exchange, real_open = [], atomic.exchange, io.open

    def watched(*arguments):
        still_open.append([file.path for file in psutil.Process().open_files() if str(tmp_path) in file.path])
        exchange(*arguments)

    def as_on_windows(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, **more):
        if mode == "w" and newline is None:
            newline = "\r\n"
        return real_open(file, mode, buffering, encoding, errors, newline, **more)

    monkeypatch.setattr(atomic, "exchange", watched)

    def as_drawn_before(figure, formats):
        return {suffix: (saved_run[1] / "figures" / f"{figure.name}.{suffix}").read_bytes() for suffix in formats}

    monkeypatch.setattr("whitecoat.outputs.folder.render", as_drawn_before)
    monkeypatch.setattr(io, "open", as_on_windows)
    saved_run[0].save(tmp_path)
    assert still_open == [[]]
    assert (tmp_path / swap.MANIFEST).read_bytes() == (saved_run[1] / swap.MANIFEST).read_bytes()
    names = swap.files_in(tmp_path)
    assert set("".join(names)) <= set("abcdefghijklmnopqrstuvwxyz0123456789_-./")
    assert not {"con", "prn", "aux", "nul"} & {Path(name).stem for name in names}


def test_a_design_replaces_only_our_own_untouched_picture(out):
    def draw(height):
        return write_picture(out / "design.png", Figure("design", "", lambda drawing: None, height))

    before = swap.files_in(out)
    draw(1)
    with PIL.Image.open(draw(2)) as picture:
        picture.load()
        assert picture.height == 300
        picture.save(out / "design.png")
    with pytest.raises(whitecoat.InputError, match=r"design\.png: the file is already there"):
        draw(1)
    assert swap.files_in(out) == sorted([*before, "design.png"])


def test_every_symbol_that_we_use_has_a_plain_spelling():
    used = set()
    for top in ("whitecoat", "survey", "assessment", "data"):
        for path in (path for path in (ROOT / top).rglob("*") if path.suffix in (".py", ".toml", ".csv")):
            text = path.read_text(encoding="utf-8")
            used |= set(text)
            if path.suffix == ".py" and "\\N{" in text:
                used |= set(ast.unparse(ast.parse(text)))
    used = {symbol for symbol in used if not symbol.isascii()}
    assert {"χ", "²", "−"} < used
    assert [symbol for symbol in used if not spelling(symbol).isascii() or set("\\?") & set(spelling(symbol))] == []
    assert "".join(map(spelling, "χ² ≥ −1 ± σ, Øigård, Σ 海")) == r"chi^2 >= -1 +/- sigma, Oigard, Sigma \u6d77"


def streams_in(monkeypatch, encoding):
    streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2)]
    monkeypatch.setattr(sys, "stdout", streams[0])
    monkeypatch.setattr(sys, "stderr", streams[1])
    return lambda index: streams[index].buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_table_stays_aligned_in_every_code_page(monkeypatch, encoding):
    streams_in(monkeypatch, encoding)
    columns = [Column("Patch"), Column("χ²/df", ".1f"), Column("σ", ".1f")]
    text = table_text(Table("t", "Fit", columns, [["≥ Ø", 1.0, None], ["b", 12.0, 3.0]]))
    assert len({len(line.encode(encoding)) for line in text.splitlines()[1:]}) == 1 and "chi" in text


@pytest.mark.parametrize(
    ("encoding", "command"), list(zip(ENCODINGS, ["assess", "simulate", "trials", "survey"], strict=True))
)
def test_help_and_errors_show_no_question_marks(monkeypatch, encoding, command):
    shown = streams_in(monkeypatch, encoding)
    assert main([command, "--help"]) == 0
    assert main(["assess", "--χ²"]) == main(["init", "x", "--example", "σ≥"]) == 2
    assert "?" not in shown(0) + shown(1) and "\\u" not in shown(0) + shown(1) and "chi" in shown(1)
    assert len({len(line) for line in shown(0).splitlines() if line.startswith(("|", "│"))}) == 1


def test_json_is_lossless_in_ascii(tmp_path, monkeypatch):
    lines = (EXAMPLE / "project.toml").read_text(encoding="utf-8").splitlines()
    for path in EXAMPLE.glob("*.csv"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    kept = [line for line in lines if not line.startswith(("title", "out"))]
    (tmp_path / "project.toml").write_text("\n".join(['title = "χ² ≥ 海"', *kept]), encoding="utf-8")
    shown = streams_in(monkeypatch, "ascii")
    assert main(["run", str(tmp_path), "--json"]) == 0
    assert json.loads(shown(0))["provenance"]["title"] == "χ² ≥ 海"
