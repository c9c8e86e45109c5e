"""Downloading other people's data files, which whitecoat may not bundle."""

import logging
import shutil
from collections.abc import Callable
from pathlib import Path

import pooch

from ..data import FOLDER
from ..errors import InputError, suggestion
from ..inputs import catalog
from ..outputs.atomic import staged
from .covariates import export_series, write_covariate_stock

RAW_FILES = "https://raw.githubusercontent.com"
PREPARATIONS = {"northwest-atlantic": write_covariate_stock}
TIMEOUT = 30  # seconds


def fetch_data(name: str, folder: Path, source: Path | None, mirror: str | None, tell: Callable[[str], None]) -> Path:
    """Get a data set's files, check their hashes, and write them with a project file; give that file."""
    downloads = catalog.facts("downloads")
    if name not in downloads:
        raise InputError(f"There is nothing to fetch named '{name}'. {suggestion(name, downloads)}")
    pooch.get_logger().setLevel(logging.ERROR)
    with staged(folder) as stage:
        for group in downloads[name]:
            for file, digest in group["files"].items():
                target = stage / group["folder"] / file
                target.parent.mkdir(parents=True, exist_ok=True)
                if source:
                    _copy(source / group["folder"] / file, digest, target)
                else:
                    tell(f"Fetching {file}")
                    address = f"{(mirror or RAW_FILES).rstrip('/')}/{group['source']}"
                    if export := group.get("export"):
                        _download(f"{address}/{export['file']}", None, target.with_name(export["file"]))
                        export_series(target.with_name(export["file"]), export, target)
                    else:
                        _download(f"{address}/{file}", digest, target)
        if name in PREPARATIONS:
            PREPARATIONS[name](stage)
        credits = "".join(
            f"{group['folder']}: {group['credit']}\n    from {group['source']} on GitHub\n" for group in downloads[name]
        )
        (stage / "CREDITS.txt").write_text(credits, encoding="utf-8")
        shutil.copyfile(FOLDER / "fetched" / f"{name}.toml", stage / "project.toml")
    return folder / "project.toml"


def _copy(path: Path, digest: str, target: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Nothing was written.")
    if pooch.file_hash(str(path)) != digest:
        raise InputError(f"{path}: its hash is not that of the published file. Nothing was written.")
    shutil.copyfile(path, target)


def _download(url: str, digest: str | None, target: Path) -> None:
    try:
        pooch.retrieve(
            url,
            digest,
            fname=target.name,
            path=target.parent,
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT),
        )
    except OSError as error:
        raise InputError(
            f"{url}: the download failed ({type(error).__name__}). Nothing was written. Files at hand "
            "can be given with --from."
        ) from None
    except ValueError:
        raise InputError(f"{url}: its hash is not that of the published file. Nothing was written.") from None
