"""Photos and transects as map layers for QGIS."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pyogrio
import shapely

from ..survey import Photos, Stratum, SurveyResult


def write_layer(path: Path, name: str, columns: Any, shapes: Any, simulated: bool, crs: Any = 4326) -> None:
    """Add a layer to a GeoPackage."""
    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=crs)
    pyogrio.set_gdal_config_options(
        {"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"}
    )  # the same results give the same file
    try:
        (frame.assign(data="simulated") if simulated else frame).to_file(
            path, layer=name, driver="GPKG", engine="pyogrio"
        )
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})


def write_survey_layers(
    path: Path, result: SurveyResult, outlines: Sequence[tuple[Stratum, Any]], simulated: bool
) -> None:
    """Write each photo's footprint with its counts, and each transect's line with its totals."""
    parts = []
    for stratum, (lat, lon, area) in outlines:
        photos = stratum.counts
        assert isinstance(photos, Photos)
        read = photos.readings
        parts.append(
            {
                "photo": read.photo,
                "stratum": np.full(len(area), stratum.name, dtype=object),
                "transect": photos.transect,
                "reader": read.reader,
                "count": read.first,
                "second_count": read.second,
                "check_count": read.check,
                "agreed_count": read.agreed,
                "height_m": photos.height,
                "area_m2": area,
                "shape": shapely.polygons(np.stack([lon, lat], axis=-1)),
            }
        )
    if parts:
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        write_layer(path, "photos", columns, columns.pop("shape"), simulated)
    if rows := [row for row in result.transects if row.start_lat is not None]:
        lines = shapely.linestrings([[(row.start_lon, row.start_lat), (row.end_lon, row.end_lat)] for row in rows])
        write_layer(path, "transects", [vars(row) for row in rows], lines, simulated)
