"""`read`: from a file and some options to a problem."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from subcover import applications
from subcover.applications.questions import asking
from subcover.core.checks import one_of
from subcover.core.errors import InputError
from subcover.core.problem import Problem
from subcover.formats.detect import FORMATS, detect
from subcover.formats.text import Dialect, FilePath, Source, load

_NETWORKS = ("graphml", "gml", "edges")
_COLUMNS = {"demand_col", "candidate_col", "value_col", "weight_col", "target_col", "batch_col"}
_COLUMNS |= {"cost_col", "wide", "transpose", "repeats"}
#: The options whose flag has another name than the argument.
_RENAMED = {"influence": "model", "select": "objective"}


def read(path: FilePath | Source, format: str | None = None, **options: Any) -> Problem:
    """Return the problem in a file, as the command line reads it.

    Parameters
    ----------
    format : str, optional
        By default it is detected.
    **options
        The command line's flags for input, with underscores: `costs`, `within`, `demand_col` and
        so on. One that does not apply to the file is an error.

    Examples
    --------
    >>> import subcover as sc
    >>> sc.solve(sc.read("examples/demands.csv", costs="examples/costs.csv")).optimal
    True
    """
    given = {name: value for name, value in options.items() if value is not None}
    dialect = Dialect(**{f.name: given.pop(f.name, None) for f in fields(Dialect)})
    seed = given.pop("seed", 0)
    if format is not None:
        format = "table" if format in ("csv", "tsv", "xlsx", "parquet") else format
        one_of(format, FORMATS, "format")
    if not isinstance(path, Source) and Path(path).is_dir():
        return _call(applications.reserves, "a Marxan folder", path, given, dialect)
    source = load(path, dialect.encoding)
    flows = bool(given.keys() & {"flow", "demands"})
    kind = format or detect(source, network=flows or "influence" in given)
    if source.binary and kind not in ("table", "matrix", "coverage", "array"):
        raise source.fault(None, f"this is a binary file, not {kind}")
    if kind in _NETWORKS or flows or "influence" in given:
        from subcover.formats.graphs import read_network

        attribute = given.get("capacity_attr", "capacity") if flows else "probability"
        network = read_network(source, attribute, dialect, kind)
        if flows:
            return _call(applications.servers, "servers in a network", network, given, dialect)
        return _call(
            applications.influence,
            "influence (for servers, give --flow)",
            network,
            given | {"seed": seed},
            dialect,
        )
    if kind == "array" or "select" in given:
        return _call(applications.data_selection, "data selection", source, given, dialect)
    if kind in ("table", "matrix"):
        return _table(source, given | ({"wide": True} if kind == "matrix" else {}), dialect)
    if kind == "impact":
        from subcover.formats.impact import read_impact

        return _call(applications.sensors, "an .impact file", read_impact(source), given, dialect)
    if kind in ("marxan", "coverage"):
        function: Any = applications.reserves if kind == "marxan" else applications.minimal_suite
        return _call(function, f"{kind} input", source, given, dialect)
    return _call(
        _plain, f"{kind.replace('beasley', 'OR-Library')} input", (source, kind), given, dialect
    )


def _table(source: Source, given: dict[str, Any], dialect: Dialect) -> Problem:
    from subcover.applications.listings import Columns, listing
    from subcover.formats.offers import ID_NAMES, PLACE_NAMES, place_columns
    from subcover.formats.pairs import CANDIDATE_NAMES

    columns = Columns(**{name: given[name] for name in _COLUMNS & given.keys()})
    table = columns.table(source, dialect, *PLACE_NAMES, *ID_NAMES[:2], "distance", "impact")
    paired = table.find(*CANDIDATE_NAMES, "distance") is not None or "value_col" in given
    if "sites" in given or (place_columns(table) and not paired and "wide" not in given):
        if "within" not in given:
            raise source.fault(
                None, "the table has coordinates; say how far is in reach with --within"
            )
        if "sites" not in given and "costs" in given:
            from subcover.formats.offers import read_offers

            offers = read_offers(
                given.pop("costs"), given.get("candidate_col"), given.get("cost_col"), dialect
            )
            given["sites" if offers.sites else "costs"] = offers
        return _call(
            applications.facilities_at, "coordinates", table, {"sites": None} | given, dialect
        )
    if "within" in given:
        return _call(applications.facilities, "distances", table, given, dialect)
    if given.keys() & {"probability", "mean_probability"}:
        return _call(applications.detection, "probabilities", table, given, dialect)
    if given.keys() & {"scenarios", "mean_impact"} or (
        table.find("impact") is not None and "target" not in given
    ):
        return _call(applications.sensors, "impacts", table, given, dialect)
    rest = {name: value for name, value in given.items() if name not in _COLUMNS}
    return _call(listing, "a table of pairs", table, rest | {"columns": columns}, dialect)


def _plain(
    file: tuple[Source, str],
    *,
    costs: Any = None,
    cost_col: str | None = None,
    fraction: float | None = None,
    times: int | None = None,
    batch_col: str | None = None,
    dialect: Dialect,
) -> Problem:
    """Return the problem of a format that lists demands, at other costs if they are given."""
    from subcover.formats import beasley, fimi, jsonl, pace

    source, kind = file
    if kind == "jsonl":
        problem = jsonl.read_jsonl(source, batch_col)
    elif batch_col is not None:
        raise source.fault(None, "this format has no columns; use --batch-size")
    elif kind in ("pace", "fimi"):
        problem = (pace.read_pace if kind == "pace" else fimi.read_fimi)(source)
    else:
        problem = beasley.read_beasley(source, None if kind == "beasley" else kind)
    if costs is not None:
        from subcover.formats.offers import read_offers

        offers = read_offers(costs, None, cost_col, dialect)
        problem.costs, problem.sites = (
            {**(problem.costs or {}), **(offers.costs or {})},
            offers.sites,
        )
    return asking(problem, fraction, times)


def _call(
    function: Callable[..., Problem],
    what: str,
    source: Any,
    given: dict[str, Any],
    dialect: Dialect,
) -> Problem:
    parameters = inspect.signature(function).parameters
    accepted = set(parameters)
    if "columns" in parameters and parameters["columns"].kind is inspect.Parameter.VAR_KEYWORD:
        accepted |= _COLUMNS
    for name in (name for name in given if _RENAMED.get(name, name) not in accepted):
        raise InputError(f"--{name.replace('_', '-')} does not apply to {what}")
    return function(
        source, **{_RENAMED.get(name, name): v for name, v in given.items()}, dialect=dialect
    )
