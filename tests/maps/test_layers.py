import sys
import zipfile

import geopandas as gpd
import openpyxl
import polars as pl
import pytest
import shapely

import subcover as sc
from subcover.applications import facilities_at

pytestmark = pytest.mark.filterwarnings("error::subcover.SubcoverWarning")
KINDS = ["geojson", "gpkg", "shp", "shp.zip", "parquet", "fgb", "geojsonl"]


@pytest.mark.parametrize(("kind", "other"), [*zip(KINDS, KINDS[1:] + KINDS[:1], strict=True)])
def test_any_two_layers_in_any_two_systems_give_one_answer(kind, other, town, save, cli):
    homes, sites = save(town[0].to_crs(3857), f"h.{kind}"), save(town[1].to_crs(3067), f"s.{other}")
    for within, selected in ("0.41km", ["mid"]), ("400m", ["007", "east", "mid"]):
        result = cli("solve", homes, "--sites", sites, "--within", within, "--json").json
        assert sorted(result["selected"]) == selected


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "zip"])
def test_the_chosen_sites_are_written_with_their_shapes_and_columns(kind, town, save, cli):
    plots = town[1].to_crs(3067).assign(geometry=lambda frame: frame.buffer(5), FID=[9, 9, 9])
    homes, sites = save(town[0], "h.gpkg"), save(plots, "s.geojson")
    out = homes.with_name(f"plan.{kind}")
    assert cli("solve", homes, "--sites", sites, "--within", "100m", "-o", out).status == 0
    written = gpd.read_file(out).to_crs(3067)
    assert (
        written[["candidate", "id", "cost"]].values.tolist()
        == plots[["id", "id", "cost"]].values.tolist()
    )
    assert written["note"][:2].tolist() == ["=1+1", "Töölö"]
    assert written.hausdorff_distance(plots).max() < 0.01


def test_tables_and_geoparquet_have_the_sites_columns_too(town, save, tmp_path):
    problem = sc.read(save(town[0], "h.gpkg"), sites=save(town[1].to_crs(3067), "s.gpkg"), within=1)
    best = sc.solve(problem)
    for name in ("p.xlsx", "p.csv", "p.parquet"):
        sc.save(tmp_path / name, problem, best)
    row = next(openpyxl.load_workbook(tmp_path / "p.xlsx").active.iter_rows(min_row=2))
    assert [(cell.value, cell.data_type) for cell in row[2:4]] == [("007", "s"), ("=1+1", "s")]
    assert pl.read_csv(tmp_path / "p.csv")["note"][0] == "'=1+1"
    again = sc.read(
        tmp_path / "h.gpkg", sites=tmp_path / "p.parquet", within="1m", candidate_col="id"
    )
    assert sc.solve(again).selected == best.selected


def test_a_plan_keeps_its_ground_and_is_written_as_a_layer(town, save, cli, tmp_path):
    plan, sites = tmp_path / "plan.db", save(town[1].to_crs(3067), "s.shp")
    first, second = save(town[0][:1], "1.geojson"), save(town[0][2:].to_crs(3857), "2.gpkg")
    cli("run", first, "--sites", sites, "--within", "401.5m", "--state", plan)
    served = tmp_path / "served.csv"
    later = cli("run", second, "--state", plan, "--json", "--assignments", served).json
    # On a sphere the middle site would be in reach of both.
    assert later["selected"] == ["007", "east"]
    assert pl.read_csv(served, infer_schema=False).row(0)[3::2] == ("east", "007")
    assert sc.verify(plan)
    cli("status", plan, "-o", tmp_path / "plan.geojson")
    assert gpd.read_file(tmp_path / "plan.geojson").geometry.x.tolist() == pytest.approx(
        [25, 25.0144]
    )


def test_one_of_several_layers_is_named_after_a_colon(town, save, cli):
    save(town[0], "city.gpkg", layer="homes")
    path = save(town[1], "city.gpkg", layer="sites")
    assert "it has the layers homes, sites; name one" in cli("solve", path, "--within", "1km").err
    assert "did you mean 'homes'" in cli("solve", f"{path}:home", "--within", "1km").err
    asked = "solve", f"{path}:homes", "--sites", f"{path}:sites", "--within", "500m"
    assert cli(*asked, "--json").json["selected"] == ["mid"]
    assert "would replace an input" in cli(*asked, "-o", path).err


def test_a_zip_may_have_a_folder_and_the_litter_of_macos(town, save, tmp_path):
    save(town[0], "h.shp")
    with zipfile.ZipFile(tmp_path / "city.zip", "w") as archive:
        for part in tmp_path.glob("h.*"):
            archive.write(part, f"data/H{part.suffix.upper()}")
            archive.writestr(f"__MACOSX/data/._H{part.suffix.upper()}", b"\0\5")
    assert sc.solve(sc.read(tmp_path / "city.zip", within="500m")).selected == ["b"]


def test_what_is_wrong_with_a_layer_is_named(town, save, cli, monkeypatch, write):
    def said(path, *more):
        return cli("solve", path, "--within", *(more or ["500m"])).err

    path = save(town[0].to_crs(3067), "h.shp")
    path.with_suffix(".prj").unlink()
    assert f"warning: {path} has no coordinate system" in said(path)
    path.with_suffix(".dbf").unlink()
    assert "h.dbf, which holds the Shapefile's columns, is missing" in said(path)
    path = save(town[0], "d.shp")
    path.with_suffix(".prj").unlink()
    assert "has no coordinate system, and its coordinates look like longitude" in said(path)
    holed = town[0].set_geometry([town[0].geometry[0], None, shapely.Point()])
    assert "feature 2: its geometry is empty, as is that of 1 more" in said(save(holed, "e.gpkg"))
    mislabelled = save(town[0].to_crs(3067).set_crs(4326, allow_override=True), "m.geojson")
    assert "is no longitude and latitude, though the layer says so" in said(mislabelled)
    whole = save(town[0], "w.geojson")
    assert "truncated or damaged" in said(write("cut.geojson", whole.read_bytes()[:-60]))
    assert "distorts: a reach of 500 m can be 250 m" in said(
        save(town[0].to_crs(3857), "w.gpkg"), 500
    )
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    assert 'needs the extra geo; in the folder of subcover, run: pip install ".[geo]"' in said(
        whole
    )


def test_a_layer_cannot_be_asked_of_a_table_without_places(cli, tmp_path):
    told = cli("solve", "examples/demands.csv", "-o", tmp_path / "plan.geojson")
    assert (told.status, "a layer needs sites with coordinates" in told.err) == (2, True)


def test_a_frames_index_names_its_rows(town):
    homes, sites = town[0], town[1].rename(columns={"id": "GEOID"}).set_index("GEOID")
    for each in (sites, sites.geometry):
        assert sc.solve(facilities_at(homes, each, "500m")).selected == ["mid"]
    by_position = facilities_at(homes, sites.geometry, "500m", costs={0: 1, 1: 9, 2: 1})
    assert sc.solve(by_position).selected == [0, 2]


def test_a_site_serves_what_is_inside_its_area(town, save, cli):
    rings = town[1].to_crs(3067).buffer(450)
    rings[1] = rings[1].difference(town[1].to_crs(3067).geometry[1].buffer(50))
    homes, areas = save(town[0], "h.gpkg"), save(town[1].set_geometry(rings), "a.gpkg")
    assert cli("solve", homes, "--areas", areas, "--json").json["selected"] == ["007", "east"]
    assert "it is a Point, and --areas takes polygons" in cli("solve", homes, "--areas", homes).err
    assert "does not go with --within" in cli("solve", homes, "--areas", areas, "--within", 1).err


@pytest.mark.parametrize(
    ("flags", "cost", "unmet"),
    [
        ("helsinki_grid.geojson --within 600m", 8, 0),
        ("demand_point.shp --sites facility2.shp --within 5km", 21, 36),
        ("demand_point.shp --areas facility2_service_areas.shp", 21, 36),
    ],
)
def test_the_public_layers_have_their_known_answers(flags, cost, unmet, data, cli, monkeypatch):
    monkeypatch.chdir(data / "layers")
    result = cli("solve", *flags.split(), "--unmet", "partial", "--json").json
    assert (result["cost"], len(result["unmet"]), result["optimal"]) == (cost, unmet, True)


def test_a_feature_that_gdal_skips_is_told_of(town, save, write):
    text = save(town[0], "h.geojson").read_text().replace('"Feature"', '"feature"', 1)
    with pytest.warns(sc.SubcoverWarning, match="3 geometries, but only 2"):
        assert len(sc.read(write("odd.geojson", text), within="1km")) == 2
