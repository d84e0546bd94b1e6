"""Tell a file's format from its content, and from its extension where content cannot."""

import re
from collections.abc import Collection
from pathlib import Path

from subcover.core.errors import InputError
from subcover.formats import BEASLEY, FORMATS, Format, Holds
from subcover.formats.foreign import foreign_text
from subcover.formats.text import FilePath, Source

_HEAD = 65536
_NUMBERS = re.compile(r"(\s*([-+]?[\d.]+([eE][-+]?\d+)?|nan|inf)(?!\S))+\s*", re.IGNORECASE)


def named_format(name: str) -> Format:
    """Return the format that the user named."""
    for each in FORMATS.values():
        if name in (each.name, *each.aliases):
            return each
    raise InputError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")


def is_marxan(folder: FilePath) -> bool:
    """Return whether a folder holds a Marxan project."""
    homes = [Path(folder), *(p for p in Path(folder).glob("[iI][nN][pP][uU][tT]") if p.is_dir())]
    names = {path.name.lower() for home in homes for path in home.iterdir()}
    return bool(names & {"input.dat", "pu.dat", "spec.dat", "zones.dat"})


def detect(source: Source, expected: Collection[Holds] = ()) -> Format:
    """Return a file's format. `expected` are the kinds of data that the question takes."""
    if source.binary:
        return next(each for each in FORMATS.values() if source.binary in each.containers)
    if source.is_layer:
        return FORMATS["layer"]
    head, network = source.data[:_HEAD].decode(errors="ignore"), "network" in expected
    if market := re.match(r"(?i)\s*%%?MatrixMarket.*?(symmetric|hermitian)?\s*\n", head):
        linked = network or (market[1] and not expected)
        return FORMATS["mtx-network" if linked else "mtx"]
    named = (each for each in FORMATS.values() if source.suffix in each.suffixes)
    if found := _marked(source, head) or next(named, None):
        return found
    lines = head.split("\n")[: -1 if len(source.data) > _HEAD else None]
    lines = [line for line in lines if line.strip()]
    plain = [line for line in lines if not line.lstrip().startswith(("#", "%"))] or [head]
    if network:
        ends = r"(?im)^.*\b(source|from|u|tail)\b.*\b(target|to|v|head)\b"
        headed = re.search(ends, "\n".join(plain[:40]))
        return FORMATS["table" if headed or "," in plain[0] or ";" in plain[0] else "edges"]
    if not all(_NUMBERS.fullmatch(line) for line in plain[:3]):
        return FORMATS["table"]
    cells = [line.split() for line in plain]
    widths = [len(row) for row in cells]
    if widths[:2] == [1, 2] and set(widths[2:]) == {4} and re.search(r"\s-1\s", head):
        return FORMATS["impact"]
    if (
        widths[0] == 2
        and set(widths[1:]) == {3}
        and "".join(cells[0]).isdecimal()
        and "." not in head
    ):
        # Each two of n points share one triple.
        points, triples = (int(word[:30]) for word in cells[0])
        if 6 * triples == points * (points - 1):
            return FORMATS["steiner"]
    if len(set(widths)) == 1 and _is_grid(cells, expected, commented=len(plain) < len(lines)):
        return FORMATS["table"]
    if len(plain) < len(lines) or (widths[0] == 2 and set(widths[1:]) == {3} and "." in head):
        return FORMATS["edges"]
    return _numbers_format(source, widths)


def refuse_foreign(source: Source) -> None:
    """Raise unless a text file could be a table."""
    if not source.is_layer and (
        found := _marked(source, source.data[:_HEAD].decode(errors="ignore"))
    ):
        raise source.fault(None, f"this is {found.title}, and a table is needed here")


def _marked(source: Source, head: str) -> Format | None:
    """Return the format whose mark a text has. One that is not read is refused by its name."""
    if refusal := foreign_text(head, source.suffix):
        raise source.fault(None, refusal)
    return next((f for f in FORMATS.values() if f.mark and re.search(f.mark, head)), None)


def _is_grid(cells: list[list[str]], expected: Collection[Holds], commented: bool) -> bool:
    """Return whether lines of equally many numbers are a matrix. A basket repeats no item."""
    if expected and "demands" not in expected:
        return True
    numbers = {word for row in cells for word in row}
    ticks = all(re.fullmatch(r"[01](\.0*(e[-+]0+)?)?", word) for word in numbers)
    if len(cells[0]) > 2:
        decimals = any("." in word for row in cells for word in row[:2])
        return ticks or (decimals and len(cells) > 1 and not commented)
    return (
        ticks
        and len(cells) > 1
        and any(len(set(row)) < len(row) for row in cells)
        and not commented
    )


def _numbers_format(source: Source, widths: list[int]) -> Format:
    from subcover.formats.beasley import Fault, fit, tokens_of

    baskets, pairs = source.suffix == ".dat", len(widths) > 3 and set(widths) == {2}
    if baskets != (widths[0] == 2) and not pairs:
        return FORMATS["fimi"] if baskets else BEASLEY
    if source.data.translate(None, b"0123456789 \t\r\n"):
        return FORMATS["edges"] if pairs else BEASLEY
    # A file that fits a layout for a while is a damaged one of that layout, never another format.
    tokens = tokens_of(source)
    outcomes = (fit(tokens, layout) for layout in ("orlib", "rail"))
    if any(not isinstance(outcome, Fault) or outcome.lists >= 10 for outcome in outcomes):
        return BEASLEY
    if pairs and not baskets:
        cause = "each line has two numbers, so this could be --format edges or --format fimi"
        raise source.fault(None, cause)
    return FORMATS["fimi"]
