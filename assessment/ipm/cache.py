"""Keeping compiled code from one run to the next.

Numba's own cache trusts its files, and does not notice a change in a function that another file holds. So it is given
a scratch folder, filled from a ZIP archive. The archive has checksums, names the source that it was compiled from, and
is replaced in one step. One that is damaged or stale is passed over.
"""

import hashlib
import logging
import os
import sys
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

SOURCE = Path(__file__).resolve().parent
VARIABLE = "WHITECOAT_CACHE"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def source_stamp(folder: Path) -> bytes:
    """Hash all that the compiled code depends on but the processor, which Numba tells apart itself."""
    switches = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    return _digest(versions, switches, [path.read_bytes() for path in sorted(folder.glob("*.py"))]).encode()


STAMP = source_stamp(SOURCE)  # taken as the code is loaded, since the files may change while it runs


def archive_path(function: Any) -> Path:
    """Give a function's archive. Each installation has its own."""
    folder = os.environ.get(VARIABLE) or platformdirs.user_cache_dir("whitecoat", appauthor=False)
    return Path(folder, f"{function.__name__.strip('_')}-{_digest(sys.prefix, str(SOURCE))[:16]}.zip")


def _unpack(archive: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(archive) as stored:
            if stored.comment == STAMP and stored.testzip() is None:
                stored.extractall(folder)
    except Exception:  # damage shows as errors of many types, and the cure for all is to compile
        for path in folder.rglob("*.nb?"):
            path.unlink()


def _pack(folder: Path, archive: Path) -> None:
    archive.parent.mkdir(parents=True, exist_ok=True)
    unfinished = archive.with_suffix(f".{uuid.uuid4().hex[:8]}.part")
    try:
        with zipfile.ZipFile(unfinished, "w") as stored:
            stored.comment = STAMP
            for path in folder.rglob("*.nb?"):
                stored.write(path, path.relative_to(folder))
        unfinished.replace(archive)
    finally:
        with suppress(OSError):
            unfinished.unlink()


@cache
def _scratch(function: Any) -> TemporaryDirectory[str]:
    """Give a function a folder with what was compiled of it before, which lasts until the program ends."""
    scratch = TemporaryDirectory(prefix="whitecoat-", ignore_cleanup_errors=True)
    _unpack(archive_path(function), Path(scratch.name))
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, scratch.name
    try:
        function.enable_caching()
    finally:
        config.CACHE_DIR = usual
    return scratch


@cache
def _say_once(folder: Path, cause: str) -> None:
    """Log the fault. It is no finding, since results must not depend on the state of a machine."""
    logging.getLogger(__name__).warning(
        f"Note: the cache folder {folder} cannot be written ({cause}), so each run will compile the model again, to "
        f"the same results. Name another folder in the environment variable {VARIABLE}."
    )


@contextmanager
def cached(function: Any) -> Iterator[None]:
    """Let a block's calls of a Numba function use what was compiled before, and keep what they compile."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        yield
        return
    folder, before = Path(_scratch(function).name), function.stats.cache_misses.total()
    yield
    if function.stats.cache_misses.total() > before:
        try:
            _pack(folder, archive_path(function))
        except OSError as error:
            _say_once(archive_path(function).parent, error.strerror or str(error))
