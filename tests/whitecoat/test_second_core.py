"""Figures drawn on a second core: the same images, whatever becomes of that process."""

import multiprocessing
import os
import sys

import pytest

from whitecoat.report import second_core
from whitecoat.report.blocks import Figure
from whitecoat.report.drawing import render
from whitecoat.report.second_core import drawing_meanwhile

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning"),
]
FIGURES = [Figure(f"f{n}", "", lambda drawing, n=n: drawing.text(0.5, 0.5, n), 1, False) for n in range(4)]


@pytest.fixture
def forking(monkeypatch):
    monkeypatch.setattr(second_core, "_may_fork", lambda: True)
    yield
    assert not [child for child in multiprocessing.active_children() if child.name.startswith("ForkProcess")]


def test_both_cores_draw_and_the_images_are_the_same(forking):
    with drawing_meanwhile(FIGURES, lambda figure: render(figure, ("png", "svg")) | {"by": os.getpid()}) as finish:
        images = finish()
    assert [each.pop("by") == os.getpid() for each in images] == [False, False, True, False]
    assert images == [render(figure, ("png", "svg")) for figure in FIGURES]


def test_the_work_of_a_process_that_died_is_done_again(forking):
    parent = os.getpid()
    with drawing_meanwhile(
        FIGURES, lambda figure: {"name": figure.name} if os.getpid() == parent else os._exit(1)
    ) as finish:
        assert [each["name"] for each in finish()] == ["f0", "f1", "f2", "f3"]


def test_a_fault_in_a_figure_is_raised_once_by_the_parent(forking, capfd):
    with pytest.raises(ZeroDivisionError), drawing_meanwhile(FIGURES, lambda f: {"x": 1 / int(f.name[1])}) as finish:
        finish()
    assert not capfd.readouterr().err


def test_a_fault_in_the_other_work_leaves_no_process(forking):
    with pytest.raises(PermissionError), drawing_meanwhile(FIGURES, lambda _: {"png": bytes(10**6)}):
        raise PermissionError


def test_a_process_with_threads_is_not_forked():
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        assert not pool.submit(second_core._may_fork).result()
