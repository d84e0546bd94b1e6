import bz2
import gzip
import re
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import polars as pl
import pytest

import subcover as sc
from subcover.formats import text


@pytest.fixture
def cap(monkeypatch):
    def limit(size):
        for module in ("core.room", "formats.text", "formats.extent"):
            monkeypatch.setattr(f"subcover.{module}.room", lambda: size)

    return limit


def workbook(path, cell, value):
    book = openpyxl.Workbook()
    book.active.append(["demand", "candidate"])
    book.active.append(["school", "a"])
    book.active[cell].value, book.active[cell].style = value, "Good"
    book.save(path)
    return path


@pytest.mark.parametrize("declared", [rb"\g<0>", b"", b'<dimension ref="A1:B2"/>'])
def test_a_far_cell_is_named_whatever_the_sheet_declares(tmp_path, cap, declared):
    cap(5e9)
    with zipfile.ZipFile(workbook(tmp_path / "a.xlsx", "CA1048576", "note")) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path := tmp_path / "b.xlsx", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, re.sub(rb"<dimension[^>]*>", declared, data))
    with pytest.raises(sc.InputError, match=r"b\.xlsx: a sheet reaches to cell CA1048576"):
        sc.read(path)


def test_a_far_cell_that_has_only_a_colour_does_no_harm(tmp_path):
    assert sc.solve(sc.read(workbook(tmp_path / "a.xlsx", "XFD1048576", None))).selected == ["a"]


def test_a_far_cell_of_an_opendocument_sheet_is_named(tmp_path):
    gap = '<table:table-row table:number-rows-repeated="999999"><table:table-cell/>'
    far = '<table:table-cell table:number-columns-repeated="702"/>'
    far += '<table:table-cell office:value-type="float" office:value="1"/>'
    rows = f"{gap}</table:table-row><table:table-row>{far}</table:table-row>{gap}</table:table-row>"
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'<table:table table:name="one">{rows}</table:table>')
    with pytest.raises(sc.InputError, match="reaches to cell AAA1000000"):
        sc.read(path)


@pytest.mark.parametrize("packer", [gzip, bz2])
def test_an_archive_past_the_limit_is_counted_and_not_kept(tmp_path, cap, monkeypatch, packer):
    monkeypatch.setattr(text, "_TRUSTED_BYTES", 2**18)
    data = b"demand,candidate\n" + b"school,a\n" * 2**21
    (path := tmp_path / "a.csv.packed").write_bytes(packer.compress(data, 1))
    assert text.load(path).data == data
    sc.read({"demand": ["to import the readers"], "candidate": ["a"]})
    cap(len(data))
    tracemalloc.start()
    try:
        with pytest.raises(sc.InputError, match="unpacked, the file is larger than the limit"):
            sc.read(path)
        assert tracemalloc.get_traced_memory()[1] < len(data) / 5
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.gr", "p ds 9000000 0"),
        ("a.col", "p edge 9000000 1\ne 1 2"),
        ("a.txt", "9000000 1\n1 2 0.5"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n9000000 2 1\n1 1 1"),
    ],
)
def test_a_header_that_claims_millions_in_a_few_bytes_is_refused(write, name, content):
    with pytest.raises(sc.InputError, match=r"claims 9,000,000 .* names few of them"):
        sc.read(write(name, content), **{"influence": "one-hop"} if name == "a.txt" else {})


def test_vertices_that_no_set_names_are_left_out(write):
    problem = sc.read(write("a.hgr", "p hs 9000000 2\n1 8000000\n8000000 5\n"))
    assert sc.solve(problem).selected == ["8000000"]


def test_what_could_not_fit_is_refused_by_its_flag(tmp_path, cap):
    cap(10**6)
    links, points = {"source": ["a"], "target": ["b"]}, np.random.default_rng(0).random((300, 2))
    for samples in (10**5, 10**12):
        with pytest.raises(sc.InputError, match=f"--samples.* {samples:,}"):
            sc.applications.influence(links, model="cascade", samples=samples)
    with pytest.raises(sc.InputError, match=r"90,000 pairs .* lower --within"):
        sc.applications.facilities_at(points, None, within=5)
    pl.DataFrame({"demand": range(10**5), "candidate": 1}).write_parquet(tmp_path / "a.parquet")
    with pytest.raises(sc.InputError, match=r"100,000 rows, .* folder of its own"):
        sc.read(tmp_path / "a.parquet")
