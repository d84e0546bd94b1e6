"""Files in and out. A format turns bytes into data, and knows no application."""

from importlib import import_module
from typing import Any, Literal, NamedTuple

Holds = Literal["table", "demands", "network", "array", "marxan", "coverage"]


class Format(NamedTuple):
    """A kind of file that is read.

    Attributes
    ----------
    holds : str
        The kind of data in it, by which a question is found that takes it.
    reader : str or None
        "module.function" in this package, which takes a `Source`. Without one it is a plain
        table, or its application opens it with another library.
    mark : str or None
        A pattern that the start of such a text file matches.
    suffixes, containers : tuple of str
        The extensions, and the values of `Source.binary`, that tell it.
    aliases : tuple of str
        Other names for `--format`.
    """

    name: str
    title: str
    holds: Holds
    reader: str | None = None
    mark: str | None = None
    suffixes: tuple[str, ...] = ()
    containers: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()

    def read(self, *arguments: Any) -> Any:
        """Return the data of a source."""
        module, _, function = str(self.reader).partition(".")
        return getattr(import_module(f"{__name__}.{module}"), function)(*arguments)


_MARKET = r"(?i)\A\s*%%?MatrixMarket"
_TABLES = ("parquet", "zip", "xls")
LAYERS = ("gpkg", "shp", "shp.zip", "fgb")
GEOJSON = r'\A\s*\x1e?\{(?![^\n]*"(any_of|amounts)")(?s:.*?)"type"\s*:\s*"Feature(Collection)?"'
FORMATS = {
    each.name: each
    for each in (
        Format(
            "table",
            "a table",
            "table",
            containers=_TABLES,
            aliases=("csv", "tsv", "xlsx", "parquet"),
        ),
        Format("matrix", "a matrix", "table", containers=_TABLES),
        Format("layer", "a GIS layer", "table", "layers.read_layer", containers=LAYERS),
        Format(
            "jsonl", "JSON Lines", "demands", "jsonl.read_jsonl", r"\A\s*\{", (".jsonl", ".ndjson")
        ),
        Format("orlib", "an OR-Library file", "demands", "beasley.read_orlib"),
        Format("rail", "an OR-Library rail file", "demands", "beasley.read_rail"),
        Format(
            "pace",
            "a PACE file",
            "demands",
            "pace.read_pace",
            r"(?i)\A(\s*c[^\n]*\n)*\s*p\s+(hs|ds)\s",
            (".hgr", ".gr"),
        ),
        Format("fimi", "FIMI baskets", "demands", "fimi.read_fimi", suffixes=(".fimi",)),
        Format("impact", "an .impact file", "table", "impact.read_impact", suffixes=(".impact",)),
        Format("graphml", "GraphML", "network", "graphs.read_graphml", r"\A\s*<"),
        Format("gml", "GML", "network", "graphs.read_gml", r"(?m)^\s*graph\s*\["),
        Format(
            "edges",
            "an edge list",
            "network",
            "graphs.read_edges",
            r"\A(\s*#.*\n)*\s*[^\s{]+ [^\s{]+ \{('.*)?\}\s*(\n|\Z)",
            (".edges", ".edgelist"),
        ),
        Format(
            "dimacs",
            "a DIMACS network",
            "network",
            "dimacs.read_dimacs",
            r"\A(\s*c\b[^\n]*\n)*\s*p\s+(edges?|col|sp|max)\s+\d+\s+\d",
        ),
        Format("steiner", "Steiner triples", "demands", "pace.read_steiner"),
        Format("mtx", "a Matrix Market matrix", "demands", "market.read_matrix", _MARKET),
        Format("mtx-network", "a Matrix Market network", "network", "market.read_network"),
        Format(
            "mps",
            "an MPS model",
            "demands",
            "models.read_mps",
            r"\A(\*.*\n|\s)*((NAME|OBJSENSE)\b.*\n(?s:.{0,200}?))?ROWS\s*\n\s+[NGLE]\s",
            (".mps",),
        ),
        Format(
            "lp",
            "an LP model",
            "demands",
            "models.read_lp",
            r"(?i)\A(\\.*\n|\s)*(min|max)(imi[sz]e|imum)?\b(?![^\n]*[,;])"
            r"(?s:.*?)(\n\s*(subject to|such that|s\.?t\.?)\s|\+[^\n,;]*\+[^\n,;]*\+)",
            (".lp",),
        ),
        Format(
            "marxan",
            "a Marxan project",
            "marxan",
            mark=r"(?m)^\s*(PUNAME|SPECNAME|PUVSPRNAME|INPUTDIR)\s",
        ),
        Format("coverage", "a coverage.py database", "coverage", containers=("sqlite",)),
        Format("array", "an array", "array", "arrays.read_array", containers=("npy", "npz")),
    )
}
#: Stands for orlib or rail, until the whole file has been read.
BEASLEY = Format("beasley", "an OR-Library file", "demands", "beasley.read_beasley")
