"""Turning the fetched Northwest Atlantic covariates into a stock's tables."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..inputs.files.opening import read_grids
from ..inputs.intake import Intake
from ..writers.text import write_csv

STOCK = """\
# The bundled stock, with the covariates beside this file.
based_on = "northwest-atlantic"
notice = "The ice index is a stand-in: an earlier one than the 2025 assessment's, standardised on 1969-2000. \
So the stock and the catches are not Canada's."
"""


def series_digest(values: Any) -> str:
    """Hash a series to two decimals, however it was stored."""
    return hashlib.sha256(" ".join(f"{round(value, 2) + 0.0:.2f}" for value in values).encode()).hexdigest()


def _vectors(node: Any) -> Iterator[Any]:
    if isinstance(node, np.ndarray):
        yield from [np.ma.filled(node, np.nan)] if node.dtype.kind == "f" else []
    elif isinstance(node, list | tuple):
        for child in node:
            yield from _vectors(child)
    elif hasattr(node, "attributes"):
        yield from _vectors([node.value, node.attributes])


def export_series(source: Path, export: dict[str, Any], target: Path) -> None:
    """Find a yearly series in an R data file by the hash of its values, and write it as CSV."""
    try:
        from rdata.parser import parse_data
    except ImportError:
        raise InputError('This download needs an extra. In the whitecoat folder, run: pip install ".[ipm]"') from None
    years = range(export["years"][0], export["years"][1] + 1)
    try:
        vectors = list(_vectors(parse_data(source.read_bytes(), extension=".rda").object))
    except Exception:  # the parser has no error type of its own
        vectors = []
    for vector in vectors:
        for start in range(len(vector) - len(years) + 1):
            values = vector[start : start + len(years)].tolist()
            if series_digest(values) == export["digest"]:
                write_csv(target, [["year", target.stem], *zip(years, np.round(values, 2).tolist(), strict=True)])
                return
    raise InputError(f"{source.name}: its hash is not that of the published series.")


def write_covariate_stock(folder: Path, data: Path | None = None) -> Path:
    """Write a stock in a folder, from the files fetched into it or into `data`; give the stock's path."""
    fetched, stock = (data or folder) / "nwa-covariates", folder / "stock"
    stock.mkdir()
    (stock / "stock.toml").write_text(STOCK, encoding="utf-8")
    (stock / "climate.csv").write_bytes((fetched / "nlci.csv").read_bytes())
    header, *rows = read_grids(fetched / "IceAnom_v2.xlsx", Intake(), len)[0].rows
    areas = [heading.split("_")[0].lower() for heading in header[1:]]
    write_csv(
        stock / "ice_cover.csv",
        [["year", "area", "cover"], *([row[0], *cell] for row in rows for cell in zip(areas, row[1:], strict=True))],
    )
    return stock
