"""Whole commands, timed from outside as a user would wait for them, and in turn with another installation's."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import median

from ..errors import InputError
from ..records import Duration

OURS = (sys.executable, "-m", "whitecoat")


def run_command(
    arguments: Sequence[object], folder: Path, program: Sequence[str] = OURS, settings: Mapping[str, str] | None = None
) -> None:
    """Run a command in a folder, with some more variables in its environment."""
    # With no bytecode, each run of a checkout would compile it again.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    words = [*program, *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, cwd=folder, env=environment | dict(settings or {}))
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines() or ["It gave no reason."]
        raise InputError(f"'{' '.join(words)}' failed with exit code {done.returncode}, so it has no time. {said[-1]}")


def other_program(path: Path) -> tuple[str]:
    """Find the command of another installation, from its own path or that of its virtual environment."""
    places = [path / folder / "whitecoat" for folder in ("bin", "Scripts", "")] if path.is_dir() else [path]
    for place in places:
        if found := shutil.which(place.name, path=place.absolute().parent):
            return (found,)
    raise InputError(f"against: {path} is neither a whitecoat command nor a virtual environment that has one.")


def seconds_of(work: Callable[[], object]) -> float:
    """Time some work by the clock."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turn(ours: Callable[[], object], other: Callable[[], object], rounds: int) -> tuple[Duration, Duration]:
    """Time two pieces of work in turn, so that a change of load falls on both. A first round only warms them up."""
    times: tuple[list[float], list[float]] = [], []
    for turn in range(rounds + 1):
        for side in (0, 1) if turn % 2 else (1, 0):
            times[side].append(seconds_of((ours, other)[side]))
    first, second = (Duration(median(each[1:]), min(each[1:]), max(each[1:])) for each in times)
    return first, second
