"""Spreading a study's tasks over cores or a Dask cluster, and resuming it after a stop.

Each task carries its own seed, so the results do not depend on who ran what.
"""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..options import WorkerOptions
from ..outputs.atomic import CHECKPOINTS
from ..progress import progress
from ..version import __version__


def batches(runs: int, seed: int, size: int = 20) -> list[list[int]]:
    """Give each run a seed of its own, in lists of one task each."""
    seeds = np.random.SeedSequence(seed).generate_state(runs).tolist()
    return [seeds[start : start + size] for start in range(0, runs, size)]


def _numbered(function: Callable[..., Any], index: int, task: tuple[Any, ...]) -> tuple[int, str]:
    from threadpoolctl import threadpool_limits

    # One thread a task: it is faster here, and sums are then added in the same order everywhere.
    with threadpool_limits(1):
        return index, json.dumps(function(*task))


@contextmanager
def _finishing(
    function: Callable[..., Any], tasks: dict[int, tuple[Any, ...]], options: WorkerOptions
) -> Iterator[Any]:
    if not options.cluster:
        from joblib import Parallel, delayed

        if options.workers is not None and options.workers < 1:
            raise InputError("workers: at least 1 is needed.")
        pool = Parallel(1 if len(tasks) < 2 else options.workers or -1, return_as="generator_unordered", batch_size=1)
        yield pool(delayed(_numbered)(function, index, task) for index, task in tasks.items())
        return
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('cluster: this needs Dask. In the whitecoat folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(options.cluster, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cluster: no Dask scheduler answers at {options.cluster} ({error}).") from None
    with client:
        futures = [client.submit(_numbered, function, index, task, pure=False) for index, task in tasks.items()]
        yield (future.result() for future in as_completed(futures, loop=client.loop))


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[tuple[Any, ...]],
    options: WorkerOptions,
    what: str,
    folder: Path | None = None,
) -> list[Any]:
    """Call a function on each task; its results must be plain JSON values.

    With a `folder`, each result is kept there until `forget_tasks`, and a later call with the same task takes it up.
    """
    store = folder / CHECKPOINTS if folder else None
    paths = [
        store and store / hashlib.sha256(f"{__version__} {function.__name__} {task!r}".encode()).hexdigest()[:32]
        for task in tasks
    ]
    done: dict[int, Any] = {}
    for index, path in enumerate(paths):
        with suppress(OSError, ValueError):  # a file cut short by the stop is simply made again
            done |= {index: json.loads(path.read_text(encoding="utf-8"))} if path else {}
    waiting = {index: task for index, task in enumerate(tasks) if index not in done}
    with _finishing(function, waiting, options) as finished:
        for index, text in progress(finished, what + f" (resumed after {len(done):,})" * bool(done), len(waiting)):
            done[index] = json.loads(text)
            if path := paths[index]:
                try:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_text(text, encoding="utf-8")
                except OSError as error:
                    raise InputError(f"{folder}: the folder cannot be written ({error.strerror}).") from None
    return [done[index] for index in range(len(tasks))]
