"""Timing the main jobs at their usual size and at ten times that, each in a process of its own."""

import os
import platform
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import refuse_unknown
from ..findings import warning
from ..inputs.intake import Intake
from ..options import Scrutiny, listed
from ..progress import progress
from ..records import Benchmark, Timing
from ..results import BenchmarkResults, finish
from .workloads import JOBS


def _measure(name: str, scale: int, data: Path, scratch: Path) -> tuple[str, str, float]:
    job = JOBS[name]
    size, source, work = job.prepare(scale, data, scratch)
    times = []
    for _ in range(job.repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return size, source, min(times)


def _timed(name: str, scale: int, data: Path) -> Timing:
    import psutil

    peak, job = 0, JOBS[name]
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        running = pool.submit(_measure, name, scale, data, Path(scratch))
        while not running.done():
            with suppress(psutil.Error):
                family = process.children(recursive=True)
                peak = max(
                    peak, sum(member.memory_info().rss for member in (family if job.is_command else [process, *family]))
                )
            time.sleep(0.04)
        size, source, seconds = running.result()
    targets = job.targets.get(scale, (None, None))
    return Timing(name, size, source, seconds, targets[0], peak / 2**20, targets[1])


def benchmark(
    data: Path = Path(), slow: bool = False, only: tuple[str, ...] = (), scrutiny: Scrutiny | None = None
) -> BenchmarkResults:
    """Time each job. A quick job's time is the best of several runs, which leaves imports out."""
    refuse_unknown(listed(only), JOBS, "only: there is no job")
    runs = [
        (name, scale)
        for name in listed(only) or JOBS
        for scale in JOBS[name].scales
        if slow or only or not JOBS[name].slow
    ]
    timings = tuple(_timed(name, scale, data.resolve()) for name, scale in progress(runs, "Timing"))
    missed = [
        f"{t.job} ({t.size})"
        for t in timings
        if t.seconds > (t.target_seconds or t.seconds) or t.megabytes > (t.target_megabytes or t.megabytes)
    ]
    machine = f"{os.cpu_count()} cores, {platform.system()} on {platform.machine()}, Python {platform.python_version()}"
    return finish(
        BenchmarkResults,
        Benchmark(
            machine=machine,
            timings=timings,
            findings=(warning("target-missed", f"Targets missed: {'; '.join(missed)}."),) * bool(missed),
        ),
        Intake(),
        scrutiny,
    )
