"""The formats that list demands: OR-Library, rail, PACE, FIMI and JSON Lines."""

import pytest

import subcover as sc

FILES = {
    "orlib": ("a.txt", "3 3\n4 1 2\n2 1 2\n2 2\n3 1 3\n", ["2", "3"], 3),
    "rail": ("a", "3 4\n4 1 1\n1 2 1 2\n2 2 2 3\n9 1 3\n", ["2", "3"], 3),
    "hitting set": ("a", "c note\np hs 4 3\n1 2\n2 3\nc more\n4\n", ["2", "4"], 3),
    "dominating set": ("a", "p ds 5 3\n1 2\n2 3\n2 4\n", ["2", "5"], 5),
    "fimi": ("a.dat", "0 1 \n1 007 3 \n\n007 \n1\n", ["1", "007"], 4),
    "jsonl": (
        "a",
        '{"id": 1, "any_of": [1.50]}\n\n{"amounts": {"a": 2, "b": 1}, "target": 2}\n',
        ["1.50", "a"],
        2,
    ),
}


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", FILES)
def test_the_format_is_detected(kind, encoding, ending, write):
    name, text, selected, demands = FILES[kind]
    found = sc.solve(sc.read(write(name, text.replace("\n", ending).encode(encoding))))
    assert (found.selected, found.demands) == (selected, demands)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("3 3\n4 1 2\n2 1 2\n2 2\n", "line 4.*truncated"),
        ("2 3\n4 1 2\n2 1 2\n2 2 9\n", "line 4.*unknown candidate 9"),
        ("2 3\n4 -1 2\n2 1 2\n2 2 3\n", "line 2.*candidate 2 is negative"),
        ("2 3\n4 1 nan\n2 1 2\n2 2 3\n", "line 2.*candidate 3 is NaN"),
        ("2 3\n4 1 2\n2 1 2\n2 x 3\n", "line 4.*'x' is not a number"),
        ("1000000000 1000000000\n1 1 1\n", "line 1.*limit"),
        ("p hs 1000000000 1\n1\n", "line 1.*limit"),
        ("p hs 3 1000000000\n1\n", "line 2.*truncated"),
        ("p ds 3 1\n1 4\n", "line 2.*unknown vertex 4"),
        ("p ds 3 2\n1 2\n3", "line 3.*two vertices"),
        ("1 2\n2 3\n3 4\n5 6\n", "--format edges or --format fimi"),
        ('{"any_of": ["a"]}\n{"any_of": ["a"', "line 2.*truncated"),
        ('{"any_of": "a"}', "line 1.*list"),
        ('{"any_of": [null]}', "line 1.*id must be"),
        ('{"amounts": {"a": NaN}, "target": 1}', "line 1.*NaN"),
        ('{"amounts": {"a": 1, "a": 2}, "target": 1}', "line 1.*repeated"),
        ('{"amounts": {"a": 1}}', "line 1.*target"),
    ],
)
def test_a_bad_file_names_the_line_and_the_cause(text, fault, write):
    with pytest.raises(sc.InputError, match=f"bad.txt.*{fault}"):
        sc.read(write("bad.txt", text))


@pytest.mark.parametrize("name", ["orlib/scp41.txt", "rail/rail516", "pace/heuristic_003.hgr"])
def test_a_public_file_that_was_cut_short_is_never_read_as_another_format(name, data, write):
    whole = (data / name).read_bytes()
    for saved_as in ("cut", "cut.dat"):
        with pytest.raises(sc.InputError, match="truncated"):
            sc.read(write(saved_as, whole[: len(whole) * 2 // 3]))


def test_the_public_files_have_their_published_sizes(data):
    for line in (data / "best_known.csv").read_text().split()[1:]:
        name, demands, candidates, *_ = line.split(",")
        (block,) = sc.read(data / name).demands
        assert (len(block), block.width) == (int(demands), int(candidates))
    assert len(sc.read(data / "fimi/retail.dat")) == 88_162
