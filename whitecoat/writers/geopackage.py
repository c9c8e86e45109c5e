"""Photos and transects as map layers, for QGIS and for geopandas."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..survey import Photos, Stratum, SurveyResult


def _layer(columns: Any, shapes: Any, simulated: bool) -> Any:
    import geopandas

    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326)
    return frame.assign(data="simulated") if simulated else frame


def photo_layer(outlines: Sequence[tuple[Stratum, Any]], simulated: bool) -> Any:
    """Give each photo's footprint with its counts."""
    import shapely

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
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return _layer(columns, columns.pop("shape"), simulated)


def transect_layer(result: SurveyResult, simulated: bool) -> Any:
    """Give the line of each transect that has positions, with its totals."""
    import shapely

    rows = [row for row in result.transects if row.start_lat is not None]
    lines = shapely.linestrings([[(row.start_lon, row.start_lat), (row.end_lon, row.end_lat)] for row in rows])
    return _layer([vars(row) for row in rows], lines, simulated)


def footprint_layer(footprints: Sequence[Any], simulated: bool) -> Any:
    """Give each image's outline, with its area and overlap."""
    import shapely

    columns = [{"photo": row.photo, "area_m2": row.area, "overlap_m2": row.overlap} for row in footprints]
    return _layer(columns, [shapely.Polygon(row.outline) for row in footprints], simulated)


def write_layers(path: Path, layers: Mapping[str, Callable[[], Any]]) -> None:
    """Write layers into one GeoPackage."""
    import pyogrio

    # A fixed date, so that the same results give the same file.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    try:
        for name, layer in layers.items():
            layer().to_file(path, layer=name, driver="GPKG", engine="pyogrio")
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
