"""The record of one job's reading: its files, and every problem and finding in them."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..findings import Finding, warning

LARGEST_FILE = 300 * 2**20
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 25_000_000


@dataclass
class Intake:
    """Problems stop a job, and findings reach its results.

    Relative paths start from `folder`. Each of the `accounts` names what was left unused of one input, once all
    reading is done; `accounted` are the sheets and settings that were used. `held` are tables in memory, by the
    label that stands for each in the settings. `places` name a column's cell in a row, by the row's table and keys.
    """

    folder: Path = Path()
    problems: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    hashes: dict[Path, str] = field(default_factory=dict)
    simulated: bool = False
    species: dict[str, Any] = field(default_factory=dict)  # those that were read from files, by name
    crs: Any = None  # the coordinate system that the setting names, for the table that is being read
    accounts: list[Callable[[], Iterable[Finding]]] = field(default_factory=list)
    book_accounts: list[Callable[[], Iterable[Finding]]] = field(default_factory=list)
    accounted: set[str] = field(default_factory=set)
    books: dict[Path, Any] = field(default_factory=dict)
    held: dict[Path, Any] = field(default_factory=dict)
    places: dict[tuple[Any, ...], Callable[..., str]] = field(default_factory=dict)

    def locate(self, name: Any) -> Path:
        """Find a file, whichever way its slashes lean."""
        if Path(name) in self.held:
            return Path(name)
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

    def expect_columns(self, columns: Iterable[str]) -> None:
        """Hold some entries of the setting 'columns' to account: a table must take each."""

        def account() -> Iterator[Finding]:
            for setting in (f"columns.{key}" for key in columns if not self.problems):
                if setting not in self.accounted:
                    text = f"{setting} has no effect: no table that is read goes by that name."
                    yield warning("setting-unused", text, setting)

        self.accounts.append(account)

    def settle_tables(self) -> None:
        """Close the accounts of the tables that have been read so far."""
        self.findings += [found for account in self.accounts for found in account()]
        self.accounts.clear()

    def settle(self) -> None:
        """Close every account. A workbook's waits until now, since any table may yet use one of its sheets."""
        self.accounts += self.book_accounts
        self.book_accounts.clear()
        self.settle_tables()

    def stop_on_problems(self) -> None:
        """Raise all problems found so far, together."""
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def size_fault(rows: int, columns: int) -> str:
    """Say how a table is past the limits, if it is."""
    if rows <= MOST_ROWS and columns <= MOST_COLUMNS and rows * columns <= MOST_CELLS:
        return ""
    return (
        f"{rows:,} rows by {columns:,} columns is past the limit of {MOST_ROWS:,} rows, "
        f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells. Is there a stray cell far from the table?"
    )


def check_size(source: object, rows: int, columns: int) -> None:
    """Refuse a table past the limits."""
    if fault := size_fault(rows, columns):
        raise InputError(f"{source}: {fault}")


def file_hash(path: Path) -> str:
    """Give a file's SHA-256 without holding it in memory."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
