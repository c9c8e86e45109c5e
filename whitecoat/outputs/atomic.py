"""Writing a folder's files all together or not at all, and never over anything of the user's."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, listing
from ..inputs.intake import file_hash
from .faults import Blocked, handling, likely_program, lock_file, writing_in
from .scratch import NEW, OLD, OWNED, is_abandoned, own_name, release, remove, scratch_folders
from .swap import JOURNAL, MANIFEST, begin, exchange, files_in, is_inside, undo

CHECKPOINTS = ".whitecoat-unfinished"  # the finished parts of a study that may be stopped
DRAWS = "posterior.nc"  # dear to make again, so only new draws replace it
Tell = Callable[[str], None]


def warn(text: str) -> None:
    """Give a remark on standard error."""
    print(f"Warning: {text}", file=sys.stderr)


@contextmanager
def staged(
    folder: Path,
    inputs: Collection[Path] = (),
    replaces_results: bool = False,
    replaces: Collection[str] = (),
    tell: Tell = warn,
) -> Iterator[Path]:
    """Give a scratch folder whose files move into `folder` if the block ends well.

    The files named in `replaces` are replaced, and with `replaces_results` those of an earlier run. No other file is.
    Results that cannot move in are kept in a folder of their own, which the error names.
    """
    with writing_in(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file, and a folder is needed.")
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        _clear_leftovers(folder, tell)
        scratch = folder / own_name()
        try:
            (scratch / NEW).mkdir(parents=True)
            yield scratch / NEW
            _move_in(scratch, inputs, replaces_results, replaces, tell)
        finally:
            release(scratch)
            with suppress(OSError):
                if not (scratch / JOURNAL).exists():
                    remove(scratch)
            for path in made:
                with suppress(OSError):
                    path.rmdir()  # succeeds only if nothing was moved in


def _clear_leftovers(folder: Path, tell: Tell) -> None:
    for scratch in filter(is_abandoned, scratch_folders(folder)):
        if (scratch / JOURNAL).exists():
            _take_back(scratch, tell)
        elif not OWNED.fullmatch(scratch.name) and files_in(scratch / OLD):
            tell(f"{scratch} holds results that a stopped run of whitecoat 0.1 was moving. Delete it when you wish.")
        else:
            remove(scratch)


def _take_back(abandoned: Path, tell: Tell) -> None:
    """Undo the exchange in which a run was killed."""
    scratch = abandoned.with_name(own_name())
    try:
        with suppress(FileNotFoundError):  # another run has just taken it
            abandoned.rename(scratch)
        kept = undo(scratch)
        remove(scratch)
    finally:
        release(scratch)
    tell(
        f"A run was stopped while it wrote in {scratch.parent}. The files that it had moved were put back"
        + (f", and its own are in {kept}." if kept else ".")
    )


def written_hashes(folder: Path) -> dict[str, str]:
    """Give the files of an earlier run that are still there, each with the hash that it was written with."""
    if not (folder / MANIFEST).is_file():
        return {}
    lines = (folder / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
    return {name: digest for digest, _, name in (line.partition(" ") for line in lines) if is_inside(folder, name)}


def has_hash(path: Path, digest: str | None) -> bool:
    """Whether a file of the destination is as we know it."""
    with handling(path):
        return path.is_file() and file_hash(path) == digest


def in_the_way(path: Path, others: Collection[str] = (), is_unrecorded: bool = False) -> Blocked:
    """Refuse to write over a file that is the user's, such as a filled sheet or an edited report."""
    more = f" So it is with {listing(others)}." * bool(others)
    more += f" The folder lacks {MANIFEST}, by which we know our own files." * is_unrecorded
    return Blocked(
        f"{path}: the file is already there, made or changed by someone else, and is never written over.{more} "
        f"Rename or move {'them' if others else 'it'}, or choose another folder."
    )


def _move_in(
    scratch: Path, inputs: Collection[Path], replaces_results: bool, replaces: Collection[str], tell: Tell
) -> None:
    folder, stage = scratch.parent, scratch / NEW
    if not (new := {name: file_hash(stage / name) for name in files_in(stage)}):
        return
    is_input = _input_test(inputs)
    if target := next((folder / name for name in new if is_input(folder / name)), None):
        raise InputError(f"{target}: this is one of the inputs, and is never written over. Choose another folder.")
    if replaces_results:
        (stage / MANIFEST).write_bytes("".join(f"{digest} {name}\n" for name, digest in new.items()).encode())
        new[MANIFEST] = file_hash(stage / MANIFEST)
    try:
        begin(scratch, new)
        _clear_leftovers(folder, tell)  # a run may have been killed since this one began
        earlier = written_hashes(folder) if replaces_results else {}
        changed = [name for name, digest in earlier.items() if not has_hash(folder / name, digest)]
        ours = {*earlier, *replaces, MANIFEST} - {*changed}
        there = [name for name in new if name not in ours and (folder / name).exists()]
        if blocking := [name for name in there if not has_hash(folder / name, new[name])]:
            raise in_the_way(folder / blocking[0], blocking[1:], not earlier and "results.json" in blocking)
        candidates = dict.fromkeys([*(name for name in earlier if name in ours and name != DRAWS), *new])
        leaving = [name for name in candidates if (folder / name).exists() and not is_input(folder / name)]
        exchange(scratch, leaving, list(new))
    except BaseException as error:
        outcome = _retreat(scratch)
        if isinstance(error, Blocked):
            raise InputError(f"{error} {outcome}") from None
        tell(outcome)
        raise
    if DRAWS in earlier and DRAWS not in (*new, *changed) and not is_input(folder / DRAWS):
        tell(f"{folder} still holds {DRAWS}, the draws of an earlier run. Move or delete it.")
    if stale := [name for name in changed if name not in new]:
        tell(f"{folder} still holds {listing(stale)} of an earlier run, kept because of changes made since.")
    for path in (folder / name for name in leaving if lock_file(folder / name)):
        tell(f"{path} seems to be open in {likely_program(path)}, which shows the earlier file. Close it unsaved.")


def _retreat(scratch: Path) -> str:
    """Undo an exchange that failed, and say where everything is."""
    try:
        kept = undo(scratch)
    except (OSError, Blocked):
        return f"Nothing is lost: what is not in the folder is in {scratch}, and the next run there puts it in order."
    return f"Nothing in {scratch.parent} was changed." + f" The new results are kept in {kept}." * bool(kept)


def _input_test(inputs: Collection[Path]) -> Callable[[Path], bool]:
    """Give a test of whether a path is an input's, also on a disk where Photos.csv is photos.csv."""
    known = [(str(path.resolve()).casefold(), path) for path in inputs if path.exists()]

    def is_input(target: Path) -> bool:
        spelt = str(target.resolve()).casefold()
        return target.exists() and any(name == spelt and target.samefile(path) for name, path in known)

    return is_input
