"""GIS layers as tables with shapes: GeoJSON, GeoPackage, Shapefile, FlatGeobuf and GeoParquet."""

import io
import json
import re
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import polars as pl

from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.extras import geo
from subcover.core.spelling import nearest, some
from subcover.formats.table import Table
from subcover.formats.text import Source

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEOMETRY = rb'"geometry"\s*:\s*\{'
_LINKED = rb'(?i)"crs"\s*:\s*\{[^{}]*(\{[^{}]*\}[^{}]*)?"type"\s*:\s*"(link|url)'


def read_layer(source: Source) -> Table:
    """Return a layer's columns, and after them x and y: each point, or each shape's centre."""
    library, data = geo("pyogrio.raw", f"{source.name}: reading a layer"), _whole(source)
    try:
        with warnings.catch_warnings(action="ignore"):
            layer = _layer_of(source, data) if source.binary else None
            meta, numbers, shapes, cells = library.read(
                data, layer=layer, force_2d=True, return_fids=True, datetime_as_string=True
            )
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = re.sub(r"'?/vsi\w+/[^\s']*'?", "it", str(error).split(";")[0])
        raise source.fault(None, f"the layer is truncated or damaged: {cause}") from None
    headers, columns = list(meta["fields"]), list(map(_column, cells))
    # GDAL takes the whole-number ids of GeoJSON for its own numbering.
    if not source.binary and "id" not in headers and (numbers != np.arange(numbers.size)).any():
        headers, columns = ["id", *headers], [pl.Series(numbers), *columns]
    name = source.name if source.layer is None else f"{source.name}:{source.layer}"
    table = Table(name, headers, columns, lambda row: f"feature {row + 1}")
    if not numbers.size:
        raise source.fault(None, "the layer has no features")
    if not source.binary and (listed := len(re.findall(_GEOMETRY, data))) > numbers.size:
        cause = f"{listed:,} geometries, but only {numbers.size:,} are of the type 'Feature'"
        warnings.warn(f"{name}: it has {cause}, and were read", SubcoverWarning, stacklevel=2)
    return table if shapes is None else with_shapes(table, shapes, meta["crs"])


def with_geoparquet_shapes(table: Table, metadata: str) -> Table:
    """Return a Parquet table with its shapes, as the file's entry `geo` describes them."""
    try:
        described = json.loads(metadata)
        column = table.headers.index(described["primary_column"])
        about = described["columns"][described["primary_column"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{table.name}: its description as GeoParquet is damaged") from None
    cells, shapely = table.columns[column], geo("shapely", f"{table.name}: reading GeoParquet")
    if about.get("encoding") == "point":
        shapes = shapely.to_wkb(shapely.points(cells.struct.unnest().to_numpy()[:, :2]))
    elif cells.dtype == pl.Binary:
        shapes = cells.to_numpy()
    else:
        raise InputError(
            f"{table.name}: its shapes are not stored as WKB; save it with that encoding"
        )
    kept = [i for i, header in enumerate(table.headers) if i != column and header != "bbox"]
    plain = Table(
        table.name, [table.headers[i] for i in kept], [table.columns[i] for i in kept], table.place
    )
    plain.plain_first = True
    return with_shapes(plain, shapes, about.get("crs", "OGC:CRS84"))


def with_shapes(table: Table, binary: Any, crs: Any) -> Table:
    """Return a table with shapes from well-known binary, and with their coordinate system."""
    shapely, pyproj = (
        geo(name, f"{table.name}: reading a layer") for name in ("shapely", "pyproj")
    )
    table.shapes = shapes = shapely.from_wkb(binary, on_invalid="ignore")
    empty = np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if empty.size:
        more = f", as is that of {empty.size - 1:,} more" * (empty.size > 1)
        raise table.fault(empty[0], f"its geometry is empty{more}; remove it or give it a place")
    try:
        table.crs = None if crs is None else pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{table.name}: its coordinate system is not one that PROJ knows"
        ) from None
    if table.crs is not None and (
        table.crs.is_engineering or "undefined" in table.crs.name.lower()
    ):
        table.crs = None
    table.geographic = bool(table.crs and table.crs.is_geographic)
    spots = centres(shapes, table.geographic)
    for row in np.flatnonzero(table.geographic & (np.abs(spots) > (360, 90)).any(axis=1))[:1]:
        raise table.fault(
            row,
            f"{spots[row, 0]:g}, {spots[row, 1]:g} is no longitude and latitude, though the layer "
            "says so; set its coordinate system, and save it again",
        )
    table.headers, table.columns = (
        [*table.headers, "x", "y"],
        [*table.columns, *map(pl.Series, spots.T)],
    )
    return table


def centres(shapes: Any, degrees: bool) -> Any:
    """Return each shape's centroid. One that lies across the date line stays there."""
    shapely = geo("shapely", "reading shapes")
    west, _, east, _ = shapely.bounds(shapes).T
    if degrees and (split := east - west > 180).any():
        shapes = shapes.copy()
        shapes[split] = shapely.transform(shapes[split], lambda xy: xy + (xy[:, :1] < 0) * [360, 0])
    middles = shapely.centroid(shapes)
    return np.column_stack([shapely.get_x(middles), shapely.get_y(middles)])


def _column(cells: Any) -> pl.Series:
    if cells.dtype != object:
        return pl.Series(cells, nan_to_null=True)
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)


def _layer_of(source: Source, data: bytes) -> str:
    listed = geo("pyogrio", "reading a layer").list_layers(data).tolist()
    names = [name for name, _ in listed]
    if source.layer is not None and source.layer not in names:
        cause = f"no layer is called {source.layer!r}; it has {some(names)}"
        raise source.fault(None, cause + nearest(source.layer, names))
    shaped = [name for name, kind in listed if kind is not None] or names
    if source.layer is None and len(shaped) != 1:
        raise source.fault(
            None, f"it has the layers {some(shaped)}; name one, as in {source.name}:{shaped[0]}"
        )
    return str(source.layer or shaped[0])


def _whole(source: Source) -> bytes:
    """Return all of a layer as bytes. GDAL gets no path, so it opens nothing else."""
    if source.binary == "shp":
        path = Path(source.name)
        beside = [each for each in path.parent.iterdir() if each.stem == path.stem]
        files = {each.name: each.read_bytes() for each in beside if each.suffix.lower() in _PARTS}
    elif source.binary == "shp.zip":
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = {name: PurePosixPath(name) for name in archive.namelist()}
            wanted = [
                n for n, m in members.items() if m.suffix.lower() in _PARTS and m.name[:2] != "._"
            ]
            files = {members[name].name: archive.read(name) for name in wanted}
    elif not source.binary and re.search(_LINKED, source.data):
        raise source.fault(None, "its coordinate system is a link, which is not followed")
    else:
        return source.data
    files = {Path(name).stem + Path(name).suffix.lower(): data for name, data in files.items()}
    for stem in (name[:-4] for name in files if name.endswith(".shp")):
        for part, what in (".dbf", "columns"), (".shx", "index"):
            if stem + part not in files and source.layer in (None, stem):
                raise source.fault(
                    None, f"{stem}{part}, which holds the Shapefile's {what}, is missing"
                )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()
