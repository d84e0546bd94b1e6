import gzip
import io

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import subcover as sc
from subcover.formats.numbering import numbered
from subcover.formats.output import csv_text

ROWS = [
    ("Zürich", "007", 1234.5),
    ("Zürich", "NA", 80),
    ("060750479.01", "7", 2.25),
    ("a, b", "007", 3),
]
CLEAN = "demand,candidate,distance\nZürich,007,1234.5\nZürich,NA,80\n"
CLEAN += '060750479.01,7,2.25\n"a, b",007,3\n'
SEMICOLONS = "demand;candidate;distance\nZürich;007;1.234,5\nZürich;NA;80\n"
SEMICOLONS += "060750479.01;7;2,25\na, b;007;3\n"


def workbook():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet()
        sheet.write(1, 1, "Distances, 2031")
        for number, row in enumerate([("Demand", "Candidate", "Distance"), *ROWS], 3):
            sheet.write_row(number, 1, [7 if cell == "7" else cell for cell in row])
    return data.getvalue()


def far_cell():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "demand")
        sheet.write("XFD1048576", "stray")
    return data.getvalue()


def parquet():
    data = io.BytesIO()
    pl.DataFrame(ROWS, ["demand", "candidate", "distance"], orient="row").write_parquet(data)
    return data.getvalue()


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("ü", "u\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": SEMICOLONS,
    "declared": "sep=;\n" + SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "spaced thousands": SEMICOLONS.replace("1.234", "1\u00a0234"),
    "headers": CLEAN.replace("demand,candidate,distance", " Demand , CANDIDATE,Distance "),
    "padded": CLEAN.replace(",007,", ", 007 ,"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Distances to clinics,,\nExported,2031-01-02\n\n" + CLEAN,
    "repeated pairs": CLEAN + "Zürich,NA,80\n",
    "joined files": CLEAN + CLEAN,
    "no last newline": CLEAN.strip(),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "xlsx": workbook(),
    "parquet": parquet(),
}


def content(problem):
    (block,) = problem.demands
    rows = (block.rows.row(row)[0] for row in range(len(block)))
    return {
        name: [block.candidates[j] for j in row]
        for name, row in zip(block.names, rows, strict=True)
    }


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.parametrize("form", SAVED)
def test_a_table_gives_the_same_however_it_was_saved(form, write):
    path, rest = write("table.csv", SAVED[form]), {"060750479.01": ["7"], "a, b": ["007"]}
    assert content(sc.read(path, within=1234.5)) == {"Zürich": ["007", "NA"], **rest}
    assert content(sc.read(path, within=1234.4)) == {"Zürich": ["NA"], **rest}


def test_a_guessed_code_page_is_announced_and_can_be_named(write):
    path = write("t.csv", "demand,candidate\nЩёлк,Тверь\n".encode("cp1251"))
    with pytest.warns(sc.SubcoverWarning, match="--encoding"):
        sc.read(path)
    assert content(sc.read(path, encoding="cp1251")) == {"Щёлк": ["Тверь"]}


def test_an_ambiguous_number_names_the_flag_that_settles_it(write):
    path = write("t.csv", "demand;candidate;distance\nx;a;12\nx;b;1.234\n")
    with pytest.raises(sc.InputError, match=r"line 3.*'1.234'.*--decimal"):
        sc.read(path, within=100)
    assert content(sc.read(path, within=100, decimal=".")) == {"x": ["a", "b"]}
    assert content(sc.read(path, within=100, decimal=",")) == {"x": ["a"]}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "is empty"),
        ("demand,candidate,distance\n", "no rows"),
        ("demand,place,distance\nx,a,1\n", "no column is called 'candidate'.*--candidate-col"),
        (
            "title\n\ndemand,candidate,distance\nx,a,1\n\ny,b,\n",
            "line 6.*missing or NaN.*--missing",
        ),
        ("demand,candidate,distance\nx,a,NaN\n", "line 2.*missing or NaN"),
        ("demand,candidate,distance\nx,a,-1\n", "line 2.*negative"),
        ('demand,candidate,distance\n"x\ny",a,1\nx,a,far\n', "line 4.*'far'.*not a number"),
        ("demand,candidate,distance\nx,a,1\ny", "line 3.*truncated"),
        ("demand,candidate,distance\nx,a,1\ny,b,1,5\nz,b,1\n", "line 3.*more cells"),
        ('demand,candidate,distance\nx,a,1\n"y,b,1\nz,b,1\n', "line 3.*never closed"),
        ("demand,candidate,distance\nx,a,1\nx,a,2\n", "line 3.*--repeats"),
        (gzip.compress(CLEAN.encode())[:-9], "truncated"),
        (CLEAN.encode() + b"x\xff,a,1\n", "line 6.*not valid UTF-8"),
        (",a,b,c\nx,1,2,3\ny,1,far,3\n", "line 3.*'far'"),
        (far_cell(), "XFD1048576.*limit"),
        (workbook()[:900], "truncated"),
        (parquet()[:-20], "truncated"),
    ],
    # Archives hold the time they were made, and every worker must give a test the same id.
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_bad_table_names_the_file_the_line_and_the_cause(text, fault, write):
    with pytest.raises(sc.InputError, match=f"bad.csv.*{fault}"):
        sc.read(write("bad.csv", text), within=5)


@pytest.mark.parametrize(
    ("costs", "fault"),
    [
        ("a,1\nb,-2", "costs.csv, line 3: cost is negative"),
        ("a,nan\nb,2", "costs.csv, line 2: cost is missing or NaN"),
        ("a,1\nb,inf", "costs.csv, line 3: cost is infinite"),
        ("a,1\nb,2\na,1", "costs.csv, line 4: candidate 'a' is repeated.*line 2"),
        ("a,1", "demands.csv, line 3: unknown candidate 'b'"),
    ],
)
def test_bad_costs_are_located(costs, fault, write):
    demands = write("demands.csv", "demand,candidate\nx,a\nx,b\n")
    with pytest.raises(sc.InputError, match=fault):
        sc.solve(sc.read(demands, costs=write("costs.csv", "candidate,cost\n" + costs)))


def test_flags_settle_missing_and_repeated_values(write):
    path = write("t.csv", "demand,candidate,distance\nx,a,\nx,b,9\nx,b,2\n")
    assert content(sc.read(path, within=5, missing="unreachable", repeats="min")) == {"x": ["b"]}


def test_a_wide_matrix_is_read_either_way_round(write):
    expected = {"x": ["01"], "y": ["01", "02"]}
    assert content(sc.read(write("m.csv", ",01,02\nx,1,9\ny,2,3\n"), within=5)) == expected
    assert (
        content(sc.read(write("t.csv", "site,x,y\n01,1,2\n02,9,3\n"), within=5, transpose=True))
        == expected
    )
    assert content(sc.read(write("b.csv", "demand,01,02\nx,1,\ny,1,1\n"))) == expected


def test_amounts_targets_and_batches_come_from_columns(write):
    path = write("t.csv", "demand,candidate,amount,target,year\nx,a,2,3,1\ny,c,1,1,2\nx,b,1,,1\n")
    problem = sc.read(path, batch_col="year")
    assert (sc.solve(problem).selected, problem.batches.tolist()) == (["a", "c", "b"], [0, 1])
    with pytest.raises(sc.InputError, match="no column is called 'source'"):
        sc.read(path, flow=1)


def test_ids_from_a_dataframe_keep_their_type():
    wide = pd.DataFrame([[1, 9], [9, 1]], index=[20, 10], columns=[7, 0])
    assert content(sc.applications.facilities(wide, 5)) == {20: [7], 10: [0]}
    long = pl.DataFrame({"demand": [1, 2], "candidate": [5, 5], "distance": [1.0, 2.0]})
    assert content(sc.applications.facilities(long, 5)) == {1: [5], 2: [5]}


def test_long_columns_are_numbered_as_short_ones_are():
    cells = pl.Series([f"id{i * 7919 % 200_003}" for i in range(300_000)]).gather(
        pl.int_range(600_000, eager=True) // 2
    )
    codes, distinct = numbered(cells)
    assert distinct.to_list() == list(dict.fromkeys(cells))
    assert distinct.gather(codes).equals(cells)


def test_text_cannot_become_a_formula():
    text = csv_text(
        ["id", "cost"], [(cell, -1.0) for cell in ("=1+1", "+A1", "-A1", "@x", " =1", "007")]
    )
    assert text.split("\r\n")[1:7] == [
        "'=1+1,-1",
        "'+A1,-1",
        "'-A1,-1",
        "'@x,-1",
        "' =1,-1",
        "007,-1",
    ]


def test_quotes_inside_a_cell_are_text(write):
    path = write("t.csv", 'demand,candidate\n5" pipe,a\nbend,b\n7" pipe,c\n')
    assert content(sc.read(path)) == {'5" pipe': ["a"], "bend": ["b"], '7" pipe': ["c"]}


def test_a_quoted_comma_in_a_comma_separated_file_groups_thousands(write):
    costs = write("c.csv", 'candidate,cost\na,"1,200"\nb,"3,400"\n')
    problem = sc.read(write("d.csv", "demand,candidate\nd,a\nd,b\n"), costs=costs)
    assert problem.costs == {"a": 1200, "b": 3400}


def test_the_extension_tells_a_format_whose_mark_is_damaged(write):
    with pytest.raises(sc.InputError, match=r"d.jsonl, line 1: .*JSON"):
        sc.read(write("d.jsonl", 'any_of": ["a"]}\n{"any_of": ["b"]}\n'))
