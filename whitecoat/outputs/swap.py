"""Exchanging a folder's files for new ones, in a way that can be undone from any point, by any later run.

Earlier files move to the scratch folder's `old`, and then the new ones move in. The journal lists the new files and
their hashes, and is there only while the exchange is unfinished. Nothing is deleted until it is gone.
"""

import json
import os
import random
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..inputs.intake import file_hash
from .faults import Blocked, handling
from .scratch import NEW, OLD, is_abandoned, scratch_folders

MANIFEST = ".whitecoat-files"
JOURNAL = "journal"
# These leave first and arrive last, so that a folder caught in between does not pass for results.
LAST = ("report.docx", "report.html", "results.json", MANIFEST)
PAUSES = (0.05, 0.1, 0.2, 0.4)  # seconds; a virus scanner or OneDrive holds a new file for a moment
LONGEST_WAIT = 5.0  # seconds, for another run's exchange


def files_in(folder: Path) -> list[str]:
    """List all files under a folder, by their paths from it."""
    found = (path for path in folder.rglob("*") if path.is_file() or path.is_symlink())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def is_inside(folder: Path, name: str) -> bool:
    """Whether a name from a list on disk is that of a file under the folder."""
    return (folder / name).is_file() and folder.resolve() in (folder / name).resolve().parents


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _prune(folder: Path, names: Iterable[str]) -> None:
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def begin(scratch: Path, hashes: Mapping[str, str]) -> None:
    """Write the journal, and wait until no other living run has one."""
    deadline = time.monotonic() + LONGEST_WAIT
    while True:
        (scratch / JOURNAL).write_text(json.dumps(hashes), encoding="utf-8")
        others = (path for path in scratch_folders(scratch.parent) if path != scratch)
        if not any((path / JOURNAL).exists() and not is_abandoned(path) for path in others):
            return
        if time.monotonic() > deadline:
            raise Blocked(f"{scratch.parent}: another run is writing in this folder. Let it end, or choose another.")
        (scratch / JOURNAL).unlink()
        time.sleep(random.SystemRandom().uniform(0.02, 0.2))  # or two runs would give way to each other for ever


def exchange(scratch: Path, leaving: Sequence[str], arriving: Sequence[str]) -> None:
    """Move the files, and close the journal."""
    folder = scratch.parent

    def rank(name: str) -> int:
        return LAST.index(name) if name in LAST else -1

    for name in sorted(leaving, key=rank, reverse=True):
        with handling(folder / name):
            _move(folder / name, scratch / OLD / name)
    for name in sorted(arriving, key=rank):
        with handling(folder / name):
            _move(scratch / NEW / name, folder / name)
    (scratch / JOURNAL).unlink()
    _prune(folder, leaving)


def undo(scratch: Path) -> Path | None:
    """Put the earlier files back, and give the folder in which the new ones are kept, if they are results."""
    folder, stage = scratch.parent, scratch / NEW
    try:
        hashes = json.loads((scratch / JOURNAL).read_text(encoding="utf-8"))
    except FileNotFoundError:
        return None
    except ValueError:  # cut short, so nothing had moved yet
        hashes = {}
    kept = None
    if stage.is_dir():
        for name in sorted(hashes, key=lambda name: name not in LAST):
            with handling(folder / name):
                if not (stage / name).exists() and is_inside(folder, name) and file_hash(folder / name) == hashes[name]:
                    _move(folder / name, stage / name)
        for name in sorted(files_in(scratch / OLD), key=lambda name: name in LAST):
            # What has taken an earlier file's place since is the user's.
            target = stage / "earlier" / name if (folder / name).exists() else folder / name
            with handling(folder / name):
                _move(scratch / OLD / name, target)
        _prune(folder, hashes)
        if (stage / MANIFEST).exists() or (stage / "earlier").exists():
            kept = _keep(stage, folder)
    (scratch / JOURNAL).unlink()
    return kept


def _keep(stage: Path, folder: Path) -> Path:
    """Move results beside their folder, or into it where it is the working folder or nothing can be put beside it."""

    def move_to(place: Path) -> Path:
        numbered = (place.with_name(f"{place.name}-{number}") if number > 1 else place for number in count(1))
        _move(stage, free := next(path for path in numbered if not os.path.lexists(path)))
        return free

    if folder.name not in ("", "..") and not folder.samefile(Path()):
        with suppress(OSError):
            return move_to(folder.with_name(f"{folder.name}-new"))
    return move_to(folder / "results-new")
