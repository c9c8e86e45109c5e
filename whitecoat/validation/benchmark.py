"""Timing the main jobs at their usual size and at ten times that, each in a process of its own."""

import os
import platform
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from ..errors import InputError, refuse_unknown
from ..findings import warning
from ..inputs.intake import Intake
from ..options import Scrutiny, listed
from ..progress import progress
from ..records import Benchmark, CommandTiming, Timing
from ..results import BenchmarkResults, finish
from .commands import in_turn, other_program, run_command, seconds_of
from .workloads import JOBS, compared_commands

COMMANDS = "commands"  # the part that needs another installation


def _measure(name: str, scale: float, data: Path, scratch: Path) -> tuple[str, str, list[float]]:
    size, source, work = JOBS[name].prepare(scale, data, scratch)
    return size, source, [seconds_of(work) for _ in range(JOBS[name].repeats)]


def _timed(name: str, scale: float, data: Path) -> list[Timing]:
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
        size, source, times = running.result()
    most_seconds, most_megabytes = job.targets.get(scale, (None, None))
    named = [(f"{size}, {run}", seconds, job.runs[run]) for run, seconds in zip(job.runs, times, strict=False)]
    return [
        Timing(name, label, source, seconds, target, peak / 2**20, most_megabytes)
        for label, seconds, target in named or [(size, min(times), most_seconds)]
    ]


def _compared(other: Sequence[str], data: Path) -> Iterator[CommandTiming]:
    with TemporaryDirectory() as scratch:
        folders = [Path(scratch, side) for side in ("ours", "other")]
        for folder in folders:
            folder.mkdir()
        for command in progress(compared_commands(data, Path(scratch)), "Timing in turn"):
            ours, theirs = in_turn(
                partial(run_command, command.arguments, folders[0]),
                partial(run_command, command.arguments, folders[1], other),
                command.rounds,
            )
            yield CommandTiming(
                command=command.name,
                data=command.data,
                runs=command.rounds,
                ours=ours,
                other=theirs,
                ratio=ours.median / theirs.median,
                target_ratio=command.target,
            )


def chosen_runs(names: Sequence[str], slow: bool, tenfold: bool) -> list[tuple[str, float]]:
    """List the jobs and sizes to time. Naming a job asks for its slow sizes too."""
    return [
        (name, scale)
        for name, job in JOBS.items()
        for scale in job.scales
        if name in (names or JOBS)
        and (slow or tenfold or names or scale not in job.slow)
        and (tenfold or scale <= 1 or 1 not in job.slow)
    ]


def missed_targets(timings: Iterable[Timing], commands: Iterable[CommandTiming]) -> Iterator[str]:
    """Name each target that was missed, and by how much."""
    for row in timings:
        name = row.job + f" ({row.size})" * bool(row.size)
        if row.target_seconds and row.seconds > row.target_seconds:
            yield f"{name} took {row.seconds:,.2f} s against {row.target_seconds:g}"
        if row.target_megabytes and row.megabytes > row.target_megabytes:
            yield f"{name} took {row.megabytes:,.0f} MB against {row.target_megabytes:,.0f}"
    for whole in commands:
        if whole.target_ratio and whole.ratio > whole.target_ratio:
            yield f"{whole.command}, took {whole.ratio:.3f} of the other's time against {whole.target_ratio:g}"


def benchmark(
    data: Path = Path(),
    slow: bool = False,
    only: tuple[str, ...] = (),
    scrutiny: Scrutiny | None = None,
    against: Path | None = None,
    tenfold: bool = False,
) -> BenchmarkResults:
    """Time each job. A quick job's time is the best of several runs, which leaves imports out."""
    refuse_unknown(names := listed(only), [*JOBS, COMMANDS], "only: there is no job")
    if COMMANDS in names and not against:
        raise InputError(f"only: '{COMMANDS}' needs another installation to compare with. Give it with --against.")
    commands = tuple(_compared(other_program(against), data.resolve())) if against else ()
    runs = chosen_runs(names, slow, tenfold)
    timings = tuple(row for name, scale in progress(runs, "Timing") for row in _timed(name, scale, data.resolve()))
    missed = "; ".join(missed_targets(timings, commands))
    machine = f"{os.cpu_count()} cores, {platform.system()} on {platform.machine()}, Python {platform.python_version()}"
    flags = {"--slow": slow, "--tenfold": tenfold, f"--only {','.join(names)}": names, "--against OTHER": against}
    return finish(
        BenchmarkResults,
        Benchmark(
            machine=machine,
            timings=timings,
            commands=commands,
            flags=" ".join(flag for flag, given in flags.items() if given),
            findings=(warning("target-missed", f"Targets missed: {missed}."),) * bool(missed),
        ),
        Intake(),
        scrutiny,
    )
