"""How far the cells of a workbook reach.

A sheet is read into a full grid, so one stray cell far away could take all memory. What the sheet
declares as its extent is no guide: it may be missing, or count cells that only have a colour.
"""

import re
import zipfile

from subcover.core.room import room
from subcover.formats.text import Source, check_bytes

_MOST_CELLS, _CELL_BYTES = 100_000_000, 200
_FILLED = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Z]{1,7})(\d{1,10})[^>]*(?<!/)>\s*<(?!/)""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/?)>")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,10})""")


def check_extent(source: Source, archive: zipfile.ZipFile) -> None:
    """Raise if a sheet of an .xlsx or .ods file spans more cells than can be held."""
    check_bytes(source.name, sum(part.file_size for part in archive.infolist()), "unpacked, ")
    limit = int(min(_MOST_CELLS, room() / _CELL_BYTES))
    for name in archive.namelist():
        if name == "content.xml":
            extents = _of_ods(archive.read(name))
        elif re.fullmatch(r"xl/.*(sheet|/).*\.xml", name):
            extents = [_of_xlsx(archive.read(name))]
        else:
            continue
        for rows, columns in (each for each in extents if each[0] * each[1] > limit):
            raise source.fault(
                None,
                f"a sheet reaches to cell {_letters(columns)}{rows}, and the limit is {limit:,} "
                "cells; delete what lies far from the table",
            )


def _of_xlsx(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for found in _FILLED.finditer(xml):
        rows = max(rows, int(found[2]))
        letters.add(found[1])
    last = max(letters, key=lambda each: (len(each), each), default=b"")
    return rows, sum((letter - 64) * 26**i for i, letter in enumerate(last[::-1]))


def _of_ods(xml: bytes) -> list[tuple[int, int]]:
    extents, row, column = [(0, 0)], 0, 0
    for found in _ODS_TAG.finditer(xml):
        tag, attributes = found.groups()
        times = int(given[1]) if (given := _REPEATS.search(attributes)) else 1
        if tag == b"table":
            extents.append((row := 0, 0))
        elif tag == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value" in attributes:
                extents[-1] = row, max(extents[-1][1], column)
    return extents


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""
