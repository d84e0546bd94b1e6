"""Folders that are small enough to be read whole."""

import gzip

import pandas as pd
import polars as pl
import pytest

import subcover as sc


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_parts_in_any_order_of_rows_give_the_result_of_one_file(pairs, folder, tmp_path, suffix):
    table = pairs(200)[0].sample(fraction=1, shuffle=True, seed=1)
    table.write_csv(tmp_path / "one.csv")
    one, many = sc.read(tmp_path / "one.csv"), sc.read(folder(table, suffix=suffix))
    assert sc.run(many).purchases == sc.run(one).purchases
    assert "(12 parts): 200 demands" in str(many.reading)


def test_writers_notes_empty_parts_and_other_orders_of_columns_do_no_harm(write, cli):
    write("parts/_SUCCESS", "")
    write("parts/.part-1.csv.crc", b"\0\1")
    write("parts/part-0.csv", "\n")
    write("parts/part-1.csv", "demand,candidate\nx,a\n")
    write("parts/part-2.csv", "demand,candidate\n")
    write("parts/part-3.csv.gz", gzip.compress(b"candidate;demand\nb;y\n"))
    costs = write("parts/costs.csv", "candidate,cost\na,1\nb,2\n")
    outcome = cli("run", costs.parent, "--costs", costs, "--json")
    assert (outcome.json["selected"], outcome.json["cost"], outcome.err) == (["a", "b"], 3, "")


def test_a_partitioned_dataset_of_pandas_is_read_in_name_order(tmp_path):
    table = pd.DataFrame({"demand": list("xyz"), "candidate": list("abc"), "day": [10, 9, 1]})
    table.to_parquet(tmp_path / "set", partition_cols=["day"])
    assert sc.run(sc.read(tmp_path / "set")).selected == ["c", "b", "a"]


def test_points_and_costs_may_come_in_parts_too(folder):
    homes, masts = (pl.read_csv(f"examples/{name}.csv") for name in ("homes", "masts"))
    one = sc.read("examples/homes.csv", sites="examples/masts.csv", within=4)
    many = sc.read(folder(homes, 3), sites=folder(masts, 2, "csv", "sites"), within=4)
    assert sc.run(many).purchases == sc.run(one).purchases


def test_a_file_that_is_left_out_is_named(write):
    write("parts/a.csv", "demand,candidate\nx,a\n")
    with pytest.warns(sc.SubcoverWarning, match=r"left out.*b\.xlsx"):
        sc.read(write("parts/b.xlsx", "x").parent)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("b.csv", "demand,candidate\ny,b\n,c\nz,d\n", "line 3 of"),
        ("b.csv", "home,site\ny,b\n", "every part needs the same header"),
        ("b.parquet", b"PAR1 and no more", "truncated, damaged"),
    ],
)
def test_a_fault_names_its_part(write, cli, name, content, message):
    write("parts/a.csv", "demand,candidate\nx,a\n")
    outcome = cli("run", write(f"parts/{name}", content).parent)
    assert outcome.status == 2
    assert message in outcome.err
    assert name in outcome.err


def test_parts_that_cannot_be_held_are_refused_with_the_cause(pairs, folder, cli, monkeypatch):
    monkeypatch.setattr("subcover.applications.streaming.MOST_HELD", 0)
    monkeypatch.setattr("subcover.core.room.room", lambda: 1000)
    outcome = cli("run", folder(pairs()[0]), "--times", 2)
    assert outcome.status == 2
    assert "not streamed, because of --times" in outcome.err


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", ["Demand, CANDIDATE \ny,b\n", "candidate,demand,\nb,y,\n"])
def test_parts_may_spell_their_header_in_other_ways(write, other, order):
    for name, content in zip("ab", ["demand,candidate\nx,a\n", other][::order], strict=True):
        folder = write(f"parts/{name}.csv", content).parent
    assert sorted(sc.solve(sc.read(folder)).selected) == ["a", "b"]


def test_a_part_without_a_byte_is_warned_of(write):
    write("parts/a.csv", "demand,candidate\nx,a\n")
    with pytest.warns(sc.SubcoverWarning, match=r"empty files.*b\.csv"):
        sc.read(write("parts/b.csv", "").parent)
