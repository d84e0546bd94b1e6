import json

import geopandas as gpd
import polars as pl
import pytest
import shapely


@pytest.fixture
def town():
    """Homes 401 m apart on the 60th parallel, and sites at the ends and in the middle."""
    row = gpd.points_from_xy([25, 25.0072, 25.0144], [60] * 3)
    homes = gpd.GeoDataFrame({"id": ["a", "b", "c"], "people": [1, 2, 7]}, geometry=row, crs=4326)
    sites = {"id": ["007", "mid", "east"], "cost": [1.0, 1.5, 1.0], "note": ["=1+1", "Töölö", None]}
    return homes, gpd.GeoDataFrame(sites, geometry=row, crs=4326)


@pytest.fixture
def save(tmp_path):
    """Have GeoPandas write a frame. Parquet gets its description by hand, for lack of PyArrow."""

    def save(frame, name, **options):
        path = tmp_path / name
        if path.suffix != ".parquet":
            frame.to_file(path, **options)
            return path
        columns = frame.drop(columns="geometry").astype(object)
        table = pl.DataFrame(columns.where(columns.notna(), None).to_dict("list"))
        shape = {"encoding": "WKB", "geometry_types": [], "crs": frame.crs.to_json_dict()}
        about = {"version": "1.1.0", "primary_column": "shape", "columns": {"shape": shape}}
        table = table.with_columns(shape=pl.Series(list(shapely.to_wkb(frame.geometry.array))))
        table.write_parquet(path, metadata={"geo": json.dumps(about)})
        return path

    return save
