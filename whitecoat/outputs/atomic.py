"""Writing a folder's files all together or not at all, and never over anything of the user's."""

import filecmp
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..inputs.intake import file_hash

# These have errors of their own for a failed write, and are too slow to import for that alone.
WRITING_LIBRARIES = ("pyogrio", "rasterio", "h5py", "h5netcdf")
MANIFEST = ".whitecoat-files"
CHECKPOINTS = ".whitecoat-unfinished"  # the finished parts of a study that may be stopped


@contextmanager
def staged(folder: Path, inputs: Collection[Path] = (), replaces_results: bool = False) -> Iterator[Path]:
    """Give a scratch folder whose files move into `folder` if the block ends well.

    With `replaces_results`, the files of an earlier run in that folder are replaced. No other file is.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and a folder is needed.")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".whitecoat-", dir=folder))
        (scratch / "new").mkdir()
        yield scratch / "new"
        _move_in(scratch, folder, {path.resolve() for path in inputs}, replaces_results)
    except OSError as error:
        raise InputError(
            f"{folder}: the files cannot be written ({error.strerror or error}). Is the disk full, or one of them "
            "open in another program? Nothing was changed."
        ) from None
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in WRITING_LIBRARIES:
            raise
        raise InputError(
            f"{folder}: the files cannot be written ({error}). Is the disk full? Nothing was changed."
        ) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()  # succeeds only if nothing was moved in


def _untouched_results(folder: Path) -> list[str]:
    """List an earlier run's files. One that has been changed since, such as a filled sheet, is the user's."""
    if not (folder / MANIFEST).is_file():
        return []
    names = [MANIFEST]
    for line in (folder / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines():
        digest, _, name = line.partition(" ")
        path = folder / name
        if path.is_file() and folder.resolve() in path.resolve().parents and file_hash(path) == digest:
            names.append(name)
    return names


def _move_in(scratch: Path, folder: Path, inputs: set[Path], replaces_results: bool) -> None:
    stage = scratch / "new"
    new = sorted(path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file())
    earlier = _untouched_results(folder) if replaces_results else []
    if replaces_results:
        (stage / MANIFEST).write_text("".join(f"{file_hash(stage / name)} {name}\n" for name in new), encoding="utf-8")
        new.append(MANIFEST)
    for name in new:
        target = folder / name
        if target.resolve() in inputs:
            raise InputError(f"{target}: this is one of the inputs, and is never written over. Choose another folder.")
        if (
            target.exists()
            and name not in earlier
            and not (target.is_file() and filecmp.cmp(target, stage / name, shallow=False))
        ):
            raise InputError(
                f"{target}: the file is already there, made or changed by someone else. Move it, "
                "or choose another folder."
            )
    leaving = [
        name
        for name in dict.fromkeys([*earlier, *new])
        if (folder / name).exists() and (folder / name).resolve() not in inputs
    ]
    moves = [
        *((folder / name, scratch / "old" / name) for name in leaving),
        *((stage / name, folder / name) for name in new),
    ]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
