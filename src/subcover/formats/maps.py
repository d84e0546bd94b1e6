"""Results as GIS layers."""

import io
import json
import tempfile
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.extras import geo
from subcover.core.projections import DEGREES, moved, moved_shapes
from subcover.core.types import Floats


class Placed(NamedTuple):
    """Where each row of a result lies, its shape if it came from a layer, and their system."""

    places: Floats
    shapes: Any = None
    crs: Any = None


class Layer(NamedTuple):
    """A table, and where its rows lie."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    placed: Placed


def geojson(layer: Layer) -> str:
    """Return GeoJSON, which is always in longitude and latitude."""
    places, shapes, crs = layer.placed
    if crs is None:
        message = (
            "the places have no coordinate system, but GeoJSON is read as longitude and latitude"
        )
        warnings.warn(f"{message}; .gpkg leaves it open", SubcoverWarning, stacklevel=2)
    if shapes is None:
        spots = moved(places, crs or DEGREES, DEGREES).tolist()
        geometries = [
            None if np.isnan(s).any() else {"type": "Point", "coordinates": s} for s in spots
        ]
    else:
        shapes = geo("shapely", "a shape").orient_polygons(
            moved_shapes(shapes, crs or DEGREES, DEGREES)
        )
        geometries = [shape.__geo_interface__ for shape in shapes]
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(layer.header, row, strict=True)),
            "geometry": where,
        }
        for row, where in zip(layer.rows, geometries, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def geopackage(layer: Layer) -> bytes:
    """Return a GeoPackage with the one layer "sites"."""
    file = io.BytesIO()
    # A column of this name would be taken for the features' own numbers.
    own = next(
        name for name in ("fid", "ogc_fid", "_fid") if name not in map(str.lower, layer.header)
    )
    _write(file, layer, "GPKG", layer="sites", layer_options={"FID": own})
    return file.getvalue()


def shapefile(layer: Layer, stem: str) -> dict[str, bytes]:
    """Return the files of a Shapefile, by name."""
    if long := [name for name in layer.header if len(name.encode()) > 10]:
        message = f"a Shapefile cuts the names of columns to 10 letters, such as {long[0]!r}"
        warnings.warn(f"{message}; .gpkg keeps them", SubcoverWarning, stacklevel=2)
    with tempfile.TemporaryDirectory() as folder:
        _write(f"{folder}/sites.shp", layer, "ESRI Shapefile", encoding="UTF-8")
        return {stem + part.suffix: part.read_bytes() for part in Path(folder).iterdir()}


def zipped_shapefile(layer: Layer) -> bytes:
    """Return a Shapefile as a zip archive."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in shapefile(layer, "sites").items():
            archive.writestr(name, data)
    return file.getvalue()


def geoparquet_parts(placed: Placed) -> tuple[list[bytes], dict[str, str]]:
    """Return the column `geometry`, and the metadata that makes a Parquet file GeoParquet."""
    crs = placed.crs and geo("pyproj", "GeoParquet").CRS(placed.crs).to_json_dict()
    column = {"encoding": "WKB", "geometry_types": [], "crs": crs}
    about = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
    return list(geo("shapely", "GeoParquet").to_wkb(_shapes(placed))), {"geo": json.dumps(about)}


def _shapes(placed: Placed) -> Any:
    if placed.shapes is not None:
        return placed.shapes
    return geo("shapely", "writing a layer").points(placed.places)


def _write(target: Any, result: Layer, driver: str, **options: Any) -> None:
    library, shapely = (geo(name, "writing a layer") for name in ("pyogrio.raw", "shapely"))
    shapes, crs = _shapes(result.placed), result.placed.crs
    kinds = sorted({shape.geom_type for shape in shapes} or ["Point"], key=len)
    kind = kinds[-1] if all(kinds[-1].endswith(each) for each in kinds) else "Unknown"
    columns = [_array([row[i] for row in result.rows]) for i in range(len(result.header))]
    options |= {"driver": driver, "geometry_type": kind, "promote_to_multi": "Multi" in kind}
    wkt = crs if crs is None or isinstance(crs, str) else crs.to_wkt()
    try:
        with warnings.catch_warnings(action="ignore"):
            library.write(
                target, shapely.to_wkb(shapes), columns, result.header, crs=wkt, **options
            )
    except RuntimeError as error:
        raise InputError(f"cannot write the layer: {error}") from None


def _array(cells: list[Any]) -> Any:
    kinds = set(map(type, cells))
    if kinds and kinds <= {int, float, bool, type(None)}:
        return np.array(cells, float if type(None) in kinds else None)
    return np.array([None if cell is None else str(cell) for cell in cells], object)
