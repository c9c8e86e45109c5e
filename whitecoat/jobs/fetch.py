"""Getting other people's data files, which whitecoat may not bundle."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..data import FOLDER
from ..errors import InputError, listing, suggestion
from ..inputs import catalog
from ..inputs.intake import file_hash
from ..outputs.atomic import staged
from ..outputs.destination import at_home
from .covariates import export_series, series_digest, write_covariate_stock
from .download import download

RAW_FILES = "https://raw.githubusercontent.com"
PREPARATIONS = {"northwest-atlantic": write_covariate_stock}
Tell = Callable[[str], None]


@dataclass(frozen=True)
class Wanted:
    """A file of a data set. With `export`, it is made from an R data file, which is what the source has."""

    folder: str
    file: str
    digest: str
    source: str
    export: dict[str, Any] | None

    @property
    def place(self) -> Path:
        return Path(self.folder, self.file)

    @property
    def upstream(self) -> str:
        return self.export["file"] if self.export else self.file

    def is_sound(self, path: Path) -> bool:
        """Whether a file is the published one. An export is known by its values, however they are written."""
        if file_hash(path) == self.digest:
            return True
        if not self.export:
            return False
        try:
            header, *rows = (line.split(",") for line in path.read_text(encoding="utf-8").splitlines())
            years, values = [int(year) for year, _ in rows], [float(value) for _, value in rows]
        except ValueError:
            return False
        first, last = self.export["years"]
        published = ["year", self.place.stem], list(range(first, last + 1)), self.export["digest"]
        return (header, years, series_digest(values)) == published and all(round(v, 2) == v for v in values)

    def under(self, root: Path) -> Path | None:
        """Find it, or what it is made from, in a folder: as fetched, on its own, or as in its repository."""
        folders = root / self.folder, root, root.joinpath(*self.source.split("/")[3:])
        paths = (folder / name for name in (self.file, self.upstream) for folder in folders)
        return next((path for path in paths if path.is_file()), None)

    def needs_export(self, path: Path | None) -> bool:
        return bool(self.export) and (path is None or path.name == self.upstream)


def fetch_data(name: str, folder: Path, source: Path | None, mirror: str | None, tell: Tell) -> Path:
    """Get those of a data set's files that a folder lacks, check them, and add a project file; give that file."""
    downloads = catalog.facts("downloads")
    if name not in downloads:
        raise InputError(f"There is nothing to fetch named '{name}'. {suggestion(name, downloads)}")
    folder, groups = at_home(folder), downloads[name]
    files = [
        Wanted(group["folder"], file, digest, group["source"], group.get("export"))
        for group in groups
        for file, digest in group["files"].items()
    ]
    _refuse_other_project(groups, folder)
    lacking = _lacking(files, folder, tell)
    local = _at_hand(files, lacking, folder, source)
    for wanted, path in zip(lacking, local, strict=True):
        if (path or not source) and wanted.needs_export(path) and not find_spec("rdata"):
            raise InputError(
                f"Reading {wanted.upstream} needs the ipm extra, as the project will. Nothing was fetched. In the "
                'whitecoat folder, run: python -m pip install --prefer-binary ".[ipm]"'
            )
    problems: list[str] = []
    for wanted, path in zip(lacking, local, strict=True):
        try:
            if source and not path:
                either = " or ".join(dict.fromkeys((wanted.file, wanted.upstream)))
                raise InputError(f"{source}: there is no {either} there, nor in a folder {wanted.folder}.")
            _get(wanted, path, folder, mirror or RAW_FILES, tell)
        except InputError as error:
            problems += error.problems
            if not path and not source:
                break  # the next download would most likely wait as long, and fail too
    if problems:
        had = sum((folder / wanted.place).is_file() for wanted in files)
        kept = f"{had} of the {len(files)} files are in {folder}, and are kept" if had else "Nothing was written"
        raise InputError(*problems, f"{kept}. Run the command again, or give files that are at hand with --from.")
    _write_project(name, groups, folder, tell)
    return folder / "project.toml"


def _refuse_other_project(groups: list[dict[str, Any]], folder: Path) -> None:
    """Our files would become part of another project's stock."""
    credits = folder / "CREDITS.txt"
    said = credits.read_text(encoding="utf-8", errors="replace") if credits.is_file() else ""
    is_ours = groups[0]["folder"] in said or (folder / groups[0]["folder"]).is_dir()
    if (folder / "project.toml").exists() and not is_ours:
        raise InputError(f"{folder}: it holds another project, whose files ours would mix with. Choose another folder.")


def _lacking(files: list[Wanted], folder: Path, tell: Tell) -> list[Wanted]:
    present = [wanted for wanted in files if (folder / wanted.place).is_file()]
    if changed := [folder / wanted.place for wanted in present if not wanted.is_sound(folder / wanted.place)]:
        advice = "is never written over. Move it, or choose another folder."
        raise InputError(*(f"{path}: the file is not the published one any more, and {advice}" for path in changed))
    if present:
        tell(f"Keeping {len(present)} of the {len(files)} files, which are already in {folder} and are as published.")
    return [wanted for wanted in files if wanted not in present]


def _at_hand(files: list[Wanted], lacking: list[Wanted], folder: Path, source: Path | None) -> list[Path | None]:
    """Find each lacking file on this machine. A `source` that is a file serves first, and then its folder."""
    if source is None:
        kept = (folder / wanted.folder / wanted.upstream for wanted in lacking)
        return [path if path.is_file() else None for path in kept]
    if (source := at_home(source)).is_dir():
        return [wanted.under(source) for wanted in lacking]
    if not source.is_file():
        raise InputError(f"{source}: there is no such folder or file.")
    names = dict.fromkeys(Path(name).name for wanted in files for name in (wanted.file, wanted.upstream))
    if source.name not in names:
        raise InputError(f"{source}: this is not one of the files, which are {listing(names)}.")
    return [source if source.name in (one.file, one.upstream) else one.under(source.parent) for one in lacking]


def _get(wanted: Wanted, path: Path | None, folder: Path, server: str, tell: Tell) -> None:
    """Check one file and move it into the folder, where it stays whatever becomes of the others."""
    with staged(folder) as stage:
        target = stage / wanted.place
        target.parent.mkdir(parents=True)
        if path is None:
            tell(f"Fetching {wanted.upstream}")
            url = f"{server.rstrip('/')}/{wanted.source}/{wanted.upstream}"
            path = stage / wanted.folder / wanted.upstream
            path.write_bytes(download(url, None if wanted.export else wanted.digest, tell))
        if wanted.export and wanted.needs_export(path):
            export_series(path, wanted.export, target)
        elif not wanted.is_sound(path):
            target.write_bytes(path.read_bytes().replace(b"\r\n", b"\n"))  # Git on Windows changes line ends
            if not wanted.is_sound(target):
                raise InputError(f"{path}: its hash is not that of the published file, which may have other line ends.")
        elif path != target:
            shutil.copyfile(path, target)


def _write_project(name: str, groups: list[dict[str, Any]], folder: Path, tell: Tell) -> None:
    """Write the project and what goes with it, but for any file that the folder has already."""
    with staged(folder) as stage:
        if name in PREPARATIONS:
            PREPARATIONS[name](stage, folder)
        credits = (f"{group['folder']}: {group['credit']}\n    from {group['source']} on GitHub\n" for group in groups)
        (stage / "CREDITS.txt").write_text("".join(credits), encoding="utf-8")
        shutil.copyfile(FOLDER / "fetched" / f"{name}.toml", stage / "project.toml")
        for new in sorted(path for path in stage.rglob("*") if path.is_file()):
            if (there := folder / new.relative_to(stage)).is_file():
                if file_hash(there) != file_hash(new):
                    tell(f"Warning: {there} differs from a new one, and is kept. Move it to get the new one.")
                new.unlink()
