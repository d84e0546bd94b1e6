"""Formats that are recognised but not read, so that each is refused by its own name."""

import io
import re

_TABLE = "save the table as CSV, .xlsx or Parquet"
_LAYER = "save it as GeoJSON, a GeoPackage, or CSV with the columns longitude and latitude"
_NETWORK = "save the network as GraphML, GML or an edge list"
_PAIRS = "write it as a table with the columns demand and candidate"
_LINES = "write a table, or JSON Lines with one demand a line"
_UNPACK = "unpack it first; gzip, bzip2 and xz are read as they are"
_COVERAGE = "pass the .coverage database, which says which test ran what"

#: Name, the pattern of the first bytes, and what to do.
_BINARY = [
    (
        "a plan",
        rb"SQLite format 3\0.{52}SCov",
        "show it with subcover status, or pass it as --state",
    ),
    ("an OpenStreetMap PBF file", rb"\0\0..\x0a\x09OSMHeader", _NETWORK),
    (
        "a dBASE table",
        rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{3}\0.{4}\0\0",
        "if it is part of a Shapefile, pass the .shp",
    ),
    ("a PDF", rb"%PDF-\d", _TABLE),
    ("an RTF document", rb"\{\\rtf", _TABLE),
    ("a PNG image", rb"\x89PNG", _TABLE),
    ("a JPEG image", rb"\xff\xd8\xff", _TABLE),
    ("a TIFF image or GeoTIFF raster", rb"II[*+]\0[^\0]{0,4}\0|MM\0[*+]", _LAYER),
    ("a Feather or Arrow file", rb"ARROW1\0|FEA1.{0,8}\0", _TABLE),
    ("an Avro file", rb"Obj\x01", _TABLE),
    ("an ORC file", rb"ORC[\0-\x08\x0e-\x1f]|ORC\n[\0-\x08]", _TABLE),
    ("a DuckDB database", rb".{8}DUCK.\0", _TABLE),
    ("an Access database", rb"\0\x01\0\0Standard (Jet|ACE) DB", _TABLE),
    ("an HDF5 file", rb"\x89HDF", _TABLE),
    ("a NetCDF file", rb"CDF[\x01\x02\x05]", _TABLE),
    ("a MATLAB file", rb"MATLAB \d\.\d MAT-file", _TABLE),
    ("a Python pickle", rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c}\](]", _TABLE),
    ("an R data file", rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", _TABLE),
    ("a Stata file", rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", _TABLE),
    ("an SPSS file", rb"\$FL[23]@", _TABLE),
    ("a SAS file", rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", _TABLE),
    ("a Zstandard archive", rb"\x28\xb5\x2f\xfd", _UNPACK),
    ("a 7z archive", rb"7z\xbc\xaf", _UNPACK),
    ("a RAR archive", rb"Rar!\x1a", _UNPACK),
    ("a tar archive", rb".{257}ustar[ \0]{1,3}[\x000]", _UNPACK),
]
#: Name, the pattern of a member of the zip archive, and what to do.
_ZIPPED = [
    ("a KMZ file", r"\.kml$", _LAYER),
    ("a QGIS project", r"\.qgs$", _LAYER),
    ("a Word document", r"^word/", _TABLE),
    ("a PowerPoint presentation", r"^ppt/", _TABLE),
    ("a Numbers spreadsheet", r"\.iwa$", _TABLE),
    ("a zip archive", "", _UNPACK),
]
_XML = r"\A\s*(?=<)(?s:.{0,2000}?)<(\w+:)?"
_JSON = r'\A\s*\x1e?[{\[](?![^\n]*"(any_of|amounts)")'
#: Name, the pattern of the first lines, and what to do.
_TEXT = [
    ("TopoJSON", _JSON + r'(?s:.*?)"type"\s*:\s*"Topology"', _LAYER),
    (
        "a JSON document",
        r"\A\s*(\[\s*[{\[]|\[\s*\n|\{\s*\n|\{[^\n]*[{\[]\s*\n\s+\S)|"
        + _JSON
        + r'\s*"[^"\n]*"\s*:\s*[{\[]',
        _LINES,
    ),
    ("KML", _XML + r"kml\b", _LAYER),
    ("GPX", _XML + r"gpx\b", _LAYER),
    ("a Geography Markup Language layer", _XML + r"FeatureCollection\b", _LAYER),
    ("OpenStreetMap XML", _XML + r"osm\b", _NETWORK),
    ("GEXF", _XML + r"gexf\b", _NETWORK),
    ("a Cobertura XML report", _XML + r"coverage\b", _COVERAGE),
    ("a JUnit report", _XML + r"testsuites?\b", "it can be --costs of a .coverage database"),
    ("an Excel 2003 XML workbook", _XML + r"Workbook\b", _TABLE),
    ("an HTML page", r"(?i)\A\s*<(!doctype html|html|table|head|body|meta|div|style)\b", _TABLE),
    ("an XML document", r"\A\s*<[?!a-zA-Z](?s:(?!.*?\bgraphml\b))(?s:.*?)(</|/>)", _TABLE),
    ("a DIMACS formula", r"\A(\s*c\b[^\n]*\n)*\s*p\s+w?cnf\s+\d+\s+\d", _PAIRS),
    ("a DIMACS flow problem", r"\A(\s*c\b[^\n]*\n)*\s*p\s+min\s+\d+\s+\d", _NETWORK),
    ("a Pajek network", r"(?im)\A(%.*\n|\*network.*\n|\s)*\*vertices\s+\d", _NETWORK),
    ("a Graphviz DOT file", r'\A\s*(strict\s+)?(di)?graph\s*("[^"\n]*"|\w*)\s*\{', _NETWORK),
    ("a TSPLIB file", r"(?m)^\s*(NODE_COORD|EDGE_WEIGHT)_SECTION\s*$", _LAYER),
    ("an Esri ASCII raster", r"(?i)\A\s*ncols\s+\d+\s+nrows\s", _LAYER),
    ("an ARFF file", r"(?i)\A(%.*\n|\s)*@relation\s", _TABLE),
    ("an LCOV report", r"\A(TN:.*\n)?SF:.*\n(DA|FN):", _COVERAGE),
    ("a Git LFS pointer", r"\Aversion https://git-lfs", "fetch the file with git lfs pull"),
]
_SUFFIXES = {".yaml": "YAML", ".yml": "YAML", ".toml": "TOML"}


def foreign_binary(data: bytes) -> str | None:
    """Return the refusal of a binary file of a kind that is not read."""
    for name, magic, remedy in _BINARY:
        if re.match(magic, data[:300], re.DOTALL):
            return _refusal(name, remedy)
    if data.startswith(b"SQLite format 3\0") and b"coverage_schema" not in data:
        return _refusal("an SQLite database", _TABLE)
    return _foreign_archive(data) if data.startswith(b"PK\x03\x04") else None


def foreign_text(head: str, suffix: str) -> str | None:
    """Return the refusal of a text file that starts like this, if it is of a kind not read."""
    for name, mark, remedy in _TEXT:
        if re.search(mark, head[:20_000]):
            return _refusal(name, remedy)
    if suffix == ".json" and re.match(_JSON, head):
        return _refusal("a JSON document", _LINES)
    if suffix in _SUFFIXES and re.search(r"(?m)^[\w\"' -]+(:\s| = )", head):
        return _refusal(_SUFFIXES[suffix], _TABLE)
    return None


def _foreign_archive(data: bytes) -> str | None:
    import zipfile

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        # The reader of workbooks says that it is damaged.
        return None
    if b"opendocument.text" in data[:200]:
        return _refusal("an OpenDocument text", _TABLE)
    if any(re.search(r"^xl/|^content\.xml$|\.npy$", member) for member in members):
        return None
    return next(
        _refusal(name, remedy)
        for name, mark, remedy in _ZIPPED
        if any(re.search(mark, member.lower()) for member in members or [""])
    )


def _refusal(name: str, remedy: str) -> str:
    return f"this is {name}, which subcover does not read as input; {remedy}"
