"""CSV and its kin: find the delimiter and the header, then let Polars read the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import polars as pl

from subcover.core.errors import InputError
from subcover.formats.numbers import evident_mark
from subcover.formats.table import Table, key
from subcover.formats.text import Dialect, Source

#: The header is looked for in this many first rows.
TOP = 40


def read_delimited(source: Source, wanted: Collection[str], dialect: Dialect) -> Table:
    """Return a text table. `wanted` are the keys of column names that mark its header."""
    data, delimiter = source.data, dialect.delimiter
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
    if delimiter is not None and (len(delimiter) != 1 or not delimiter.isascii()):
        raise InputError(f"the delimiter must be one character, not {delimiter!r}")
    if declared := re.match(rb'"?sep=(.)"?\r?\n', data):
        data, delimiter = data[declared.end() - 1 :], delimiter or declared[1].decode()
    top = [line.decode() for line in islice(io.BytesIO(data), 5 * TOP)]
    delimiter = delimiter or _delimiter(top, wanted)
    if delimiter == " ":
        data = re.sub(rb"(?m)^[ \t]+|[ \t]+(?=\r?$)", b"", data)
        data = re.sub(rb'("[^"\n]*")|[ \t]+', lambda match: match[1] or b" ", data)
    elif any(f'{delimiter} "' in line for line in top):
        data = re.sub(rb"(" + re.escape(delimiter.encode()) + rb') +"', rb'\1"', data)
    records = list(islice(_records(source, data, delimiter), 2 * TOP))
    at = header_row([cells for _, _, cells in records], wanted)
    first, above, headers = records[at]
    stream = io.BytesIO(data)
    for _ in range(above):
        stream.readline()
    if not re.search(rb"\S", data[stream.tell() : stream.tell() + 65536]):
        raise source.fault(None, "the table has a header but no rows")
    width = len(headers)
    frame = _parsed(source, data, delimiter, first, width)

    def place(row: int) -> str:
        body = islice(_records(source, data, delimiter), at + 1, None)
        return f"line {next(islice(body, row, None), (0, 0, []))[0]}"

    table = tidy(Table(source.name, headers, frame.get_columns(), place, delimiter))
    table.decimal = dialect.decimal or _shared_mark(table)
    return table


def header_row(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> int:
    """Return the row with the most wanted names, or else the first that is as full as most are."""
    hits = [len({key(cell) for cell in row[:200]} & set(wanted)) for row in rows[:TOP]]
    for i, row in enumerate(rows[: len(hits)]):
        # One usual name beside numbers is an id in the data.
        hits[i] *= hits[i] > 1 or not any(re.fullmatch(r"[-+\d.,\s]*\d\s*", cell) for cell in row)
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = Counter(count for count in reversed(filled) if count).most_common(1)
    # The corner of a matrix is often empty.
    least = max(usual[0][0] - 1, min(usual[0][0], 2)) if usual else 0
    full = next((i for i, count in enumerate(filled) if count >= least), 0)
    best = max(range(len(hits)), key=lambda i: (hits[i] * (filled[i] > 1), -i), default=0)
    return best if hits and hits[best] > hits[min(full, len(hits) - 1)] else full


def tidy(table: Table) -> Table:
    """Return a table without its empty rows, and without rows that repeat the header."""
    table.headers = [
        h.strip().lstrip("#").strip() if isinstance(h, str) else h for h in table.headers
    ]
    named = [i for i, header in enumerate(table.headers) if header != ""] or [0]
    first = table.columns[named[0]]
    if first.dtype == pl.String:
        # Empty text, and text that starts with a blank, sort before "!".
        doubtful = (first < "!") | (first == str(table.headers[named[0]]))
        suspects = doubtful.fill_null(True).arg_true()
    else:
        suspects = first.is_null().arg_true()
    if not len(suspects):
        return table
    cells = [
        c.gather(suspects).cast(pl.String).fill_null("").str.strip_chars() for c in table.columns
    ]
    empty = pl.all_horizontal([cell == "" for cell in cells])
    echo = pl.all_horizontal([c == str(h) for c, h in zip(cells, table.headers, strict=True)])
    dropped = suspects.filter(pl.select(empty | echo).to_series())
    if len(dropped):
        keep = pl.repeat(True, len(table), eager=True).scatter(dropped, False)
        table.columns = [column.filter(keep) for column in table.columns]
        table.exact = {i: column.filter(keep) for i, column in table.exact.items()}
        place, kept = table.place, keep.arg_true()
        table.place = lambda row: place(kept[row])
    if not len(table):
        raise InputError(f"{table.name}: the table has a header but no rows")
    return table


def _parsed(source: Source, data: bytes, delimiter: str, first: int, width: int) -> pl.DataFrame:
    """Return the rows below the header, which starts on line `first`."""
    schema = {str(i): pl.String for i in range(width)}
    try:
        # The header is read as a row, since Polars wants the first row to be whole.
        return pl.read_csv(
            data, has_header=False, separator=delimiter, skip_lines=first - 1, schema=schema
        )[1:]
    except pl.exceptions.PolarsError:
        # Python's reader takes quotes inside a cell as text, and names the line of a real fault.
        rows = []
        for line, _, cells in _records(source, data, delimiter):
            if line > first:
                if "".join(cells[width:]).strip():
                    cause = f"it has more cells than the header's {width}"
                    raise source.fault(
                        line, f"{cause}; quote any cell that holds {delimiter!r}"
                    ) from None
                rows.append([cell or None for cell in (cells + [""] * width)[:width]])
        return pl.DataFrame(rows, schema, orient="row")


def _records(source: Source, data: bytes, delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Yield each record's first and last line, and its cells."""
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="\n")
    reader, first = csv.reader(text, delimiter=delimiter), 1
    try:
        for cells in reader:
            if reader.line_num > first and cells[-1].endswith("\n"):
                raise csv.Error("a quote opens here and is never closed")
            yield first, reader.line_num, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise source.fault(first, f"the table is malformed: {error}") from None


def _delimiter(lines: list[str], wanted: Collection[str]) -> str:
    def merit(delimiter: str) -> tuple[int, float]:
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter == " "))
        except csv.Error:
            return 0, 0.0
        widths = Counter(len(row) for row in rows if "".join(row).strip())
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        if width < 2:
            return 0, 0.0
        header = rows[header_row(rows, wanted)]
        named = min(len({key(cell) for cell in header} & set(wanted)), 2) * (len(header) == width)
        return named, round(count / widths.total() * (len(header) == width), 1) / (
            1 + (delimiter == " ")
        )

    best = max("\t;,| ", key=merit)
    return best if any(merit(best)) else ","


def _shared_mark(table: Table) -> str | None:
    """Return "," if some column proves decimal commas. A point proves less: ids have them too."""
    if table.delimiter == ",":
        return None
    heads = [column.head(200).drop_nulls().str.strip_chars() for column in table.columns[:50]]
    marks = {evident_mark(head) for head in heads if head.str.contains(r"^[-+\d.,eE]*$").all()}
    return "," if marks - {None} == {","} else None
