"""The record of one job's reading: its files, and every problem and finding in them."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..findings import Finding

LARGEST_FILE = 300 * 2**20
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 25_000_000


@dataclass
class Intake:
    """Problems stop a job, and findings reach its results.

    Relative paths start from `folder`.
    """

    folder: Path = Path()
    problems: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    hashes: dict[Path, str] = field(default_factory=dict)
    simulated: bool = False

    def locate(self, name: str | Path) -> Path:
        """Find a file, whichever way its slashes lean."""
        path = self.folder / Path(name).expanduser()
        return path if "\\" not in str(name) or path.exists() else self.folder / str(name).replace("\\", "/")

    def read(self, path: Path) -> bytes:
        """Read a file, and remember its hash."""
        try:
            if path.is_dir():
                raise InputError(f"{path}: this is a folder, and a file is needed.")
            if path.stat().st_size > LARGEST_FILE:
                raise InputError(f"{path}: the file is larger than the limit of {LARGEST_FILE // 2**20} MB.")
            content = path.read_bytes()
        except FileNotFoundError:
            raise InputError(f"{path}: there is no such file.") from None
        except OSError as error:
            raise InputError(
                f"{path}: the file cannot be read ({error.strerror}). Is it open in another program?"
            ) from None
        self.hashes[path.resolve()] = hashlib.sha256(content).hexdigest()
        return content

    def remember(self, path: Path) -> None:
        """Record the hash of a file that another library reads, however large."""
        self.hashes[path.resolve()] = file_hash(path)

    @contextmanager
    def carrying_on(self) -> Iterator[None]:
        """Record a problem that ends one step, so that the other steps can report theirs."""
        try:
            yield
        except InputError as error:
            self.problems += [problem for problem in error.problems if problem not in self.problems]

    def stop_on_problems(self) -> None:
        """Raise all problems found so far, together."""
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def check_size(source: object, rows: int, columns: int) -> None:
    """Refuse a table past the limits."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{source}: {rows:,} rows by {columns:,} columns is past the limit of {MOST_ROWS:,} rows, "
            f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Is there a stray cell far from the table?"
        )


def file_hash(path: Path) -> str:
    """Give a file's SHA-256 without holding it in memory."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
