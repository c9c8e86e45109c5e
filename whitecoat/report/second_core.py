"""Drawing most of a report's figures on a second core, while the first writes the other files.

A new process would take as long to start as the figures take to draw, so this needs a fork. That is safe only on Linux
and with one thread, as in a command. Anywhere else the figures are drawn one after another, to the same bytes.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from .blocks import Figure

Images = dict[str, bytes]
KEPT = 3  # the first core draws every third figure, besides its other work


def _may_fork() -> bool:
    with suppress(OSError):
        if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
            return len(list(Path("/proc/self/task").iterdir())) == 1
    return False


@contextmanager
def drawing_meanwhile(
    figures: Sequence[Figure], render: Callable[[Figure], Images]
) -> Iterator[Callable[[], list[Images]]]:
    """Start on the figures, and give a function that finishes them all."""
    if len(figures) < 2 or not _may_fork():
        yield lambda: [render(figure) for figure in figures]
        return
    from multiprocessing import get_context

    import_module("matplotlib.figure")  # once for both
    forking, given = get_context("fork"), [index for index in range(len(figures)) if (index + 1) % KEPT]
    receiver, sender = forking.Pipe(duplex=False)

    def draw_given() -> None:
        receiver.close()
        with suppress(BaseException):  # what is not sent is drawn again by the parent, which then reports the fault
            sender.send({index: render(figures[index]) for index in given})

    def finish() -> list[Images]:
        done: dict[int, Any] = {index: render(figure) for index, figure in enumerate(figures) if index not in given}
        with suppress(EOFError, OSError):
            done |= receiver.recv()
        return [done.get(index) or render(figure) for index, figure in enumerate(figures)]

    child = forking.Process(target=draw_given)
    with sender, suppress(OSError, AssertionError):  # no more processes are allowed, or this one is a pool's worker
        child.start()
    try:
        yield finish
    finally:
        receiver.close()
        if child.pid:
            child.kill()
            child.join()
