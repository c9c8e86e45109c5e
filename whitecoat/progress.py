"""Progress of long jobs, on standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TypeVar

Item = TypeVar("Item")
LOG_SECONDS = 5.0


def progress(items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
    """Give each item, with a bar in a terminal and an occasional line in a log."""
    total = len(items) if isinstance(items, Sized) else total
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, what, total, console=Console(stderr=True), transient=True)
        return
    told = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - told > LOG_SECONDS:
            told = time.monotonic()
            print(f"{what}: {done:,} of {total or done:,}", file=sys.stderr, flush=True)


def progress_callback(what: str) -> Callable[[int, int], None]:
    """Give a function of (done, total) for work that reports from its own threads."""
    told = time.monotonic()

    def tell(done: int, total: int) -> None:
        nonlocal told
        in_terminal = sys.stderr.isatty()
        if done == total or time.monotonic() - told > (0.5 if in_terminal else 3 * LOG_SECONDS):
            told = time.monotonic()
            print(
                f"{what}: {done:,} of {total:,}" + "  " * in_terminal,  # the total may shrink at the end
                end="\r" if in_terminal and done < total else "\n",
                file=sys.stderr,
                flush=True,
            )

    return tell
