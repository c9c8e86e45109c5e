"""Saying why a file or a folder cannot be written."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

# These have errors of their own for a failed write, and are too slow to import for that alone.
WRITING_LIBRARIES = ("pyogrio", "rasterio", "h5py", "h5netcdf")
# Windows' own error numbers.
IN_USE, BAD_NAME, TOO_LONG = (32, 33), (123, 161, 267), 206
LONGEST_PATH = 259


class Blocked(InputError):
    """Finished files cannot take their place, because of one that is there."""


def lock_file(path: Path) -> Path | None:
    """Find the file by which Excel, Word or LibreOffice marks another as open. A crash may have left it."""
    names = (f"~${path.name}", f"~${path.name[1:]}", f"~${path.name[2:]}", f".~lock.{path.name}#")
    return next((lock for lock in map(path.with_name, names) if lock.is_file()), None)


def likely_program(path: Path) -> str:
    """Name the program that may hold a file open."""
    return {".xlsx": "Excel", ".csv": "Excel", ".docx": "Word", ".gpkg": "QGIS", ".tif": "QGIS"}.get(
        path.suffix, "a viewer"
    )


@contextmanager
def handling(path: Path) -> Iterator[None]:
    """Name the file of the destination that a step could not read or move."""
    try:
        yield
    except PermissionError as error:
        certain = getattr(error, "winerror", None) in IN_USE or lock_file(path)
        raise Blocked(
            f"{path}: the file is open in another program, such as {likely_program(path)}"
            + (". Close it." if certain else ", or you may not change it. Close it, or choose another folder.")
        ) from None
    except OSError as error:
        raise Blocked(f"{path}: the file cannot be replaced ({error.strerror or error}).") from None


def _advice(error: OSError) -> str:
    number = getattr(error, "winerror", None)
    # Windows reports a path past its limit as one that is not found.
    past_limit = isinstance(error, FileNotFoundError) and len(str(Path(str(error.filename)).absolute())) > LONGEST_PATH
    if past_limit or number == TOO_LONG or error.errno == errno.ENAMETOOLONG:
        return f"The path is too long: Windows allows {LONGEST_PATH} characters, with our files' names. Shorten it."
    if number in BAD_NAME:
        return (
            'Windows allows none of < > : " | ? * in a name, nor a name such as CON or AUX. '
            "A path in quotes must not end in a backslash."
        )
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return "You may not write in this folder. Choose another, or ask for permission."
    if isinstance(error, NotADirectoryError | FileExistsError):
        return "A part of the path is a file."
    return "Is the drive there?" if isinstance(error, FileNotFoundError) else "Is the disk full?"


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Raise a failure to write as an error that names the folder and the likely cause."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: the files cannot be written ({error.strerror or error}). {_advice(error)} Nothing was changed."
        ) from None
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in WRITING_LIBRARIES:
            raise
        raise InputError(
            f"{folder}: the files cannot be written ({error}). Is the disk full? Nothing was changed."
        ) from None
