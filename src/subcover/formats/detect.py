"""Tell a file's format from its content, and from its extension where content cannot."""

import re

from subcover.formats.text import Source

FORMATS = (
    "table",
    "matrix",
    "jsonl",
    "orlib",
    "rail",
    "pace",
    "fimi",
    "impact",
    "graphml",
    "gml",
    "edges",
    "marxan",
    "coverage",
    "array",
)

_MARKS = {
    "jsonl": r"\A\s*\{",
    "graphml": r"\A\s*<",
    "gml": r"(?m)^\s*graph\s*\[",
    "pace": r"(?i)\A(\s*c[^\n]*\n)*\s*p\s+(hs|ds)\s",
    "marxan": r"(?m)^\s*(PUNAME|SPECNAME|PUVSPRNAME|INPUTDIR)\s",
}
_SUFFIXES = {".jsonl": "jsonl", ".ndjson": "jsonl", ".impact": "impact", ".hgr": "pace"}
_SUFFIXES |= {".gr": "pace", ".edges": "edges", ".edgelist": "edges", ".fimi": "fimi"}
_NUMBERS = re.compile(r"(\s*([-+]?[\d.]+([eE][-+]?\d+)?|nan|inf)(?!\S))+\s*", re.IGNORECASE)


def detect(source: Source, network: bool = False) -> str:
    """Return one of `FORMATS`, or "beasley" for orlib or rail. With `network`, expect a graph."""
    if source.binary:
        sparse = source.binary == "zip" and source.suffix == ".npz"
        return (
            "array"
            if sparse or source.binary == "npy"
            else "coverage"
            if source.binary == "sqlite"
            else "table"
        )
    head = source.data[:65536].decode(errors="ignore")
    for name, mark in _MARKS.items():
        if re.search(mark, head):
            return name
    if source.suffix in _SUFFIXES:
        return _SUFFIXES[source.suffix]
    lines = [
        line
        for line in head.split("\n")[: -1 if len(source.data) > 65536 else None]
        if line.strip()
    ]
    plain = [line for line in lines if not line.lstrip().startswith(("#", "%"))] or [head]
    if network:
        named = re.search(
            r"(?im)^.*\b(source|from|u|tail)\b.*\b(target|to|v|head)\b", "\n".join(plain[:40])
        )
        return "table" if named or "," in plain[0] or ";" in plain[0] else "edges"
    if not all(_NUMBERS.fullmatch(line) for line in plain[:3]):
        return "table"
    widths = [len(line.split()) for line in plain]
    if widths[:2] == [1, 2] and set(widths[2:]) == {4} and re.search(r"\s-1\s", head):
        return "impact"
    if len(plain) < len(lines) or (widths[0] == 2 and set(widths[1:]) == {3} and "." in head):
        return "edges"
    return _numbers_format(source, widths)


def _numbers_format(source: Source, widths: list[int]) -> str:
    from subcover.formats.beasley import Fault, fit, tokens_of

    baskets, pairs = source.suffix == ".dat", len(widths) > 3 and set(widths) == {2}
    if baskets != (widths[0] == 2) and not pairs:
        return "fimi" if baskets else "beasley"
    if source.data.translate(None, b"0123456789 \t\r\n"):
        return "edges" if pairs else "beasley"
    # A file that fits a layout for a while is a damaged one of that layout, never another format.
    tokens = tokens_of(source)
    outcomes = (fit(tokens, layout) for layout in ("orlib", "rail"))
    if any(not isinstance(outcome, Fault) or outcome.lists >= 10 for outcome in outcomes):
        return "beasley"
    if pairs and not baskets:
        cause = "each line has two numbers, so this could be --format edges or --format fimi"
        raise source.fault(None, cause)
    return "fimi"
