import csv
import gzip
import json

import openpyxl
import polars as pl
import pytest

IDS = ["007", "=1+1", "1e5", "http://a.example", "<r>x</r>", "{=A1}", "TRUE"]


@pytest.fixture
def solve(cli, write):
    path = write("d.jsonl", "".join(json.dumps({"any_of": [item]}) + "\n" for item in IDS))
    return lambda output, *flags: cli("solve", path, "-o", output, *flags)


def test_text_stays_text_in_a_workbook(solve, tmp_path):
    assert solve(tmp_path / "out.XLSX").status == 0
    header, *rows = openpyxl.load_workbook(tmp_path / "out.XLSX").active.rows
    assert [cell.value for cell in header] == ["candidate", "cost"]
    assert [(a.value, a.data_type, a.hyperlink, b.value) for a, b in rows] == [
        (i, "s", None, 1) for i in IDS
    ]


def test_parquet_keeps_ids_and_types_even_with_no_rows(solve, tmp_path):
    solve(tmp_path / "out.parquet")
    assert pl.read_parquet(tmp_path / "out.parquet").rows() == [(item, 1.0) for item in IDS]
    solve(tmp_path / "out.parquet", "--budget", 0)
    assert pl.read_parquet(tmp_path / "out.parquet").shape == (0, 2)


def test_text_formats_follow_their_extension(solve, tmp_path):
    for name in ("a.tsv", "a.jsonl", "a.csv.gz", "a.txt", "a"):
        assert solve(tmp_path / name).status == 0
    assert (tmp_path / "a.tsv").read_text().startswith("candidate\tcost\n007\t1\n")
    lines = (tmp_path / "a.jsonl").read_text().splitlines()
    assert [json.loads(line)["candidate"] for line in lines] == IDS
    plain = gzip.decompress((tmp_path / "a.csv.gz").read_bytes())
    assert plain == (tmp_path / "a.txt").read_bytes() == (tmp_path / "a").read_bytes()
    assert next(csv.reader(plain.decode().splitlines())) == ["candidate", "cost"]


@pytest.mark.parametrize("name", ["a.geojson", "a.xls", "a.kml", "a.pdf", "a.shp", "a.ods.gz"])
def test_a_format_that_cannot_be_written_is_refused_before_any_work(cli, tmp_path, name):
    outcome = cli(
        "run", "examples/demands.csv", "--state", tmp_path / "p.db", "-o", tmp_path / name
    )
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert "cannot be written as" in outcome.err


def test_every_command_writes_a_workbook_and_a_report_only_a_page(cli, tmp_path):
    plan, book = tmp_path / "p.db", tmp_path / "out.xlsx"
    for *arguments, first in (
        ("run", "examples/demands.csv", "--state", plan, "arrival"),
        ("status", plan, "arrival"),
        ("solve", "examples/demands.csv", "--curve", "candidate"),
        ("compare", "examples/demands.csv", "--policy", "greedy", "policy"),
    ):
        assert cli(*arguments, "-o", book).status == 0
        assert openpyxl.load_workbook(book).active["A1"].value == first
    assert "cannot be written as .xlsx" in cli("report", plan, "-o", book).err


def test_the_output_never_replaces_an_input(cli, write):
    path = write("d.csv", text := "demand,candidate\nd,a\n")
    told = cli("solve", path, "-o", path)
    assert (told.status, "would replace an input" in told.err, path.read_text()) == (2, True, text)
