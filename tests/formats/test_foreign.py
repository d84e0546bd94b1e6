"""A format that is not read is refused by its own name, wherever it is passed."""

import io
import json
import pickle
import sqlite3
import tarfile
import zipfile

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy import io as scipy_io

import subcover as sc

FRAME = pd.DataFrame({"demand": ["x", "y"], "candidate": ["a", "b"]})


def layer(path, **options):
    points = geopandas.points_from_xy([8, 9], [50, 51])
    geopandas.GeoDataFrame({"n": ["a", "b"]}, geometry=points, crs=4326).to_file(path, **options)


def zipped(member):
    def save(path):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(member, "demand,candidate\nx,a\n")

    return save


def tarred(path):
    with tarfile.open(path, "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("d.csv"), io.BytesIO())


def database(path):
    FRAME.to_sql("pairs", connection := sqlite3.connect(path))
    connection.close()


def text(content):
    return lambda path: path.write_text(content)


WRITTEN = {
    "a.dbf": ("dBASE", lambda path: layer(path.with_suffix(".shp"))),
    "a.kml": ("KML", lambda path: layer(path, driver="KML")),
    "a.gml": ("Geography Markup", layer),
    "a.mat": ("MATLAB", lambda path: scipy_io.savemat(path, {"a": np.eye(2)})),
    "a.gexf": ("GEXF", lambda path: nx.write_gexf(nx.path_graph(3), path)),
    "a.net": ("Pajek", lambda path: nx.write_pajek(nx.path_graph(3), path)),
    "a.feather": ("Feather", pl.DataFrame({"a": [1]}).write_ipc),
    "a.avro": ("Avro", pl.DataFrame({"a": [1]}).write_avro),
    "a.dta": ("Stata", FRAME.to_stata),
    "a.pkl": ("pickle", lambda path: path.write_bytes(pickle.dumps(FRAME))),
    "a.html": ("HTML", FRAME.to_html),
    "a.xml": ("XML document", lambda path: FRAME.to_xml(path, parser="etree")),
    "columns.json": ("JSON document", FRAME.to_json),
    "records.json": ("JSON document", lambda path: FRAME.to_json(path, orient="records")),
    "costs.json": ("JSON document", text(json.dumps({"a": 1, "b": 2}))),
    "pretty.json": ("JSON document", text(json.dumps({"any_of": ["a"]}, indent=2))),
    "a.yaml": ("YAML", text("demands:\n  - a\n")),
    "a.cnf": ("DIMACS formula", text("c a formula\np cnf 2 1\n1 2 0\n")),
    "a.pdf": ("PDF", Figure().savefig),
    "a.png": ("PNG", Figure().savefig),
    "a.docx": ("Word", zipped("word/document.xml")),
    "a.zip": ("zip archive", zipped("d.csv")),
    "a.tar.gz": ("tar archive", tarred),
    "a.sqlite": ("SQLite database", database),
    "plan.db": ("a plan.*status", lambda path: sc.OnlineCover.open(path).close()),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_a_format_is_refused_by_its_name(name, tmp_path):
    title, save = WRITTEN[name]
    save(path := tmp_path / name)
    for options in ({}, {"within": 5}, {"flow": 1}):
        with pytest.raises(sc.InputError, match=f"{name}: this is [\\w ]*{title}"):
            sc.read(path, **options)
    with pytest.raises(sc.InputError, match=f"{name}: this is [\\w ]*{title}"):
        sc.read("examples/homes.csv", sites=path, within=5)


def test_geoparquet_is_named_where_its_shapes_are_needed(tmp_path):
    pl.DataFrame({"id": ["a"], "geometry": [b"\1"]}).write_parquet(path := tmp_path / "a.parquet")
    for options in ({}, {"sites": "examples/masts.csv"}):
        with pytest.raises(sc.InputError, match="no description as GeoParquet"):
            sc.read(path, within=5, **options)


def test_a_format_that_is_read_is_named_where_it_does_not_fit(write, tmp_path):
    nx.write_graphml(nx.path_graph(3), graph := tmp_path / "g.graphml")
    with pytest.raises(sc.InputError, match="this is GraphML, and --within does not apply"):
        sc.read(graph, within=5)
    for costs, title in ((graph, "GraphML"), ("examples/later.jsonl", "JSON Lines")):
        with pytest.raises(sc.InputError, match=f"this is {title}, and a table is needed"):
            sc.read("examples/demands.csv", costs=costs)
    with pytest.raises(sc.InputError, match="no Parquet or CSV parts, and for a Marxan"):
        sc.read(write("notes/1.md", "Nothing yet.").parent)


@pytest.mark.parametrize(
    "header",
    ["min,max,demand,candidate", "NAME,ROWS,demand,candidate", "[km],<a>,demand,candidate"],
)
def test_a_table_that_starts_like_another_format_is_read(header, write):
    assert len(sc.read(write("d.csv", f"{header}\nst,a+b+c+d,x,a\n"))) == 1
