"""The folder in which a run puts its files together, and telling a dead run's from a living one's.

It is an ordinary folder inside the destination. On Windows a folder from `tempfile` is private to its owner, files
moved out of it stay so, and `tempfile` takes a refusal for a clash of names and tries again without end.
"""

import os
import platform
import re
import shutil
import stat
import time
import zlib
from contextlib import suppress
from pathlib import Path

NEW, OLD = "new", "old"
OWNED = re.compile(r"\.whitecoat-(?P<computer>[0-9a-f]{6})-(?P<process>[0-9a-f]{1,8})-(?P<second>[0-9a-f]{8})")
OF_FIRST_RELEASE = re.compile(r"\.whitecoat-[a-z0-9_]{8}")
# Seconds without a change, after which a run that cannot be asked after is taken for dead. Writing takes seconds.
LONGEST_SILENCE = 3600
CLOCK_SLACK = 60

_in_use: dict[str, bool] = {}  # by each name that this process has given


def _computer() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"[:6]


def own_name() -> str:
    """Give a name that says whose folder it is, so that no folder is ever without an owner."""
    second = int(time.time())
    while (name := f".whitecoat-{_computer()}-{os.getpid():x}-{second:08x}") in _in_use:
        second += 1
    _in_use[name] = True
    return name


def release(scratch: Path) -> None:
    """Let this process, too, take a folder for abandoned."""
    _in_use[scratch.name] = False


def scratch_folders(folder: Path) -> list[Path]:
    """List the scratch folders of all runs, living or dead."""
    return [
        path
        for path in sorted(folder.glob(".whitecoat-*"))
        if path.is_dir() and not path.is_symlink() and (OWNED.fullmatch(path.name) or _of_first_release(path))
    ]


def _of_first_release(path: Path) -> bool:
    with suppress(OSError):
        inside = {part.name for part in path.iterdir()}
        return bool(OF_FIRST_RELEASE.fullmatch(path.name)) and inside in ({NEW}, {NEW, OLD})
    return False


def is_abandoned(scratch: Path) -> bool:
    """Whether the run that made a scratch folder has ended."""
    owner = OWNED.fullmatch(scratch.name)
    if not owner or owner["computer"] != _computer():
        with suppress(OSError):
            return time.time() - max(path.stat().st_mtime for path in (scratch, *scratch.rglob("*"))) > LONGEST_SILENCE
        return False
    if (number := int(owner["process"], 16)) == os.getpid():
        return not _in_use.get(scratch.name)
    import psutil

    try:
        process = psutil.Process(number)
        is_later_process = process.create_time() > int(owner["second"], 16) + CLOCK_SLACK
        return bool(is_later_process or process.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.Error:
        return False


def remove(scratch: Path) -> None:
    """Remove a folder of ours as far as that can be done. A later run takes what is left."""
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):
        for path in scratch.rglob("*"):
            if path.is_file() and not path.is_symlink():
                path.chmod(stat.S_IWRITE | stat.S_IREAD)  # Windows deletes no file that is marked read-only
        shutil.rmtree(scratch, ignore_errors=True)
