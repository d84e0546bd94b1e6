"""Reserves, from Marxan's input folder."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from subcover.core.block import Block
from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.problem import Problem
from subcover.core.types import Floats, Id, Ints
from subcover.formats.offers import places_of
from subcover.formats.pairs import Pairs, grouped, wide_pairs
from subcover.formats.table import Table
from subcover.formats.tables import read_table
from subcover.formats.text import DETECT, Dialect, FilePath, Source, load

_DEFAULTS = {"PUNAME": "pu.dat", "SPECNAME": "spec.dat", "PUVSPRNAME": "puvspr.dat"}
_LOCKED_IN, _LOCKED_OUT = 2, 3


def reserves(
    path: FilePath | Source, *, repeats: str | None = None, dialect: Dialect = DETECT
) -> Problem:
    """Return the problem of meeting each feature's target with planning units.

    `path` is Marxan's input.dat, or a folder with it or with pu.dat, spec.dat and puvspr.dat.
    Status 2 is owned and 3 excluded. A `prop` above 0 is a share of the feature's total, excluded
    units counted, and replaces `target`. `targetocc` is a demand of its own. The boundary
    penalty, clumping and separation are not modelled, and a warning says so.
    """
    folder, settings = _settings(path, dialect)

    def table(setting: str, *names: str) -> Table:
        return read_table(
            _existing(folder, settings.get(setting, _DEFAULTS[setting])), names, dialect
        )

    units, features = (
        table("PUNAME", "id", "cost", "status"),
        table("SPECNAME", "id", "prop", "target"),
    )
    ids = units.distinct_ids(units.column(None, ("id",)), "planning unit")
    species = features.distinct_ids(features.column(None, ("id",)), "feature")
    pairs = _amounts(table("PUVSPRNAME", "species", "pu", "amount"), species, ids, repeats)
    status = _column(units, "status", 0.0)
    for row in np.flatnonzero(~np.isin(status, (0, 1, 2, 3)))[:1]:
        raise units.fault(row, f"the status is {status[row]:g}, not 0, 1, 2 or 3")
    _warn_of_the_rest(settings, features)
    labels = features.texts(column) if (column := features.find("name")) is not None else []
    names = labels if all(labels) and len(set(labels)) == len(species) else species
    rows = pairs.kept(pairs.checked("amount") > 0, pairs.values)
    if features.find("prop", "target", "amount", "targetocc") is None:
        features.column(None, ("prop or target",))
    props, absolute = _column(features, "prop", 0.0, most=1), _column(features, "amount", 0.0)
    absolute = np.maximum(absolute, _column(features, "target", 0.0))
    goals = np.where(props > 0, props * rows.totals(np.ones(len(ids), bool)), absolute)
    blocks = [Block(rows._replace(goals=goals), candidates=ids, names=names)]
    if (counted := np.flatnonzero(times := _column(features, "targetocc", 0.0))).size:
        occurrences = pairs.kept(pairs.values > 0)._replace(goals=np.ceil(times)).take(counted)
        blocks.append(
            Block(occurrences, candidates=ids, names=[f"{names[i]} occurrences" for i in counted])
        )
    costs = np.ones(len(ids)) if (column := units.find("cost")) is None else units.numbers(column)
    places = places_of(units)
    return Problem(
        blocks,
        dict(zip(ids, costs.tolist(), strict=True)),
        [ids[i] for i in np.flatnonzero(status == _LOCKED_IN)],
        [ids[i] for i in np.flatnonzero(status == _LOCKED_OUT)],
        sites={} if places is None else dict(zip(ids, map(tuple, places[0].tolist()), strict=True)),
    )


def _settings(path: FilePath | Source, dialect: Dialect) -> tuple[Path, dict[str, str]]:
    if not isinstance(path, Source) and Path(path).is_dir():
        if not _existing(Path(path), "input.dat").exists():
            return Path(path), {}
        path = _existing(Path(path), "input.dat")
    source = load(path, dialect.encoding)
    settings = dict(
        re.findall(r"(?m)^\s*([A-Z0-9]+)[ \t]+(\S.*?)\s*$", source.data.decode(errors="replace"))
    )
    home = Path(source.name).parent
    named = settings.get("INPUTDIR", ".")
    # A folder that was copied from another machine keeps that machine's absolute path.
    options = [_existing(home, named), _existing(home, re.split(r"[\\/]", named.rstrip("\\/"))[-1])]
    return next((folder for folder in options if folder.is_dir()), options[0]), settings


def _existing(folder: Path, name: str) -> Path:
    """Return a path as Windows would find it: with backslashes, and in any letter case."""
    path = folder / name.replace("\\", "/")
    if path.exists() or not path.parent.is_dir():
        return path
    return next((p for p in path.parent.iterdir() if p.name.lower() == path.name.lower()), path)


def _column(table: Table, name: str, default: float, most: float = np.inf) -> Floats:
    column = table.find(name)
    return (
        np.full(len(table), default)
        if column is None
        else table.numbers(column, missing=default, most=most)
    )


def _amounts(table: Table, species: list[Id], units: list[Id], repeats: str | None) -> Pairs:
    def renumbered(codes: Ints, found: Any, known: list[Id], what: str, lines: Any) -> Any:
        number = {item: i for i, item in enumerate(known)}
        for code in (code for code, item in enumerate(found) if item not in number):
            raise table.fault(lines[np.argmax(codes == code)], f"unknown {what} {found[code]!r}")
        return np.array([number[item] for item in found])[codes]

    if table.find("species") is None and table.find("amount") is None:
        wide = wide_pairs(table, 0, (), transpose=True)
        owners = np.repeat(np.arange(len(wide.demands)), np.diff(wide.rows.starts))
        rows = renumbered(owners, wide.demands, species, "feature", wide.origins)
        columns = renumbered(
            wide.rows.members, wide.candidates, units, "planning unit", wide.origins
        )
        return grouped(rows, columns, np.nan_to_num(wide.values), species, units)
    lines = range(len(table))
    rows = renumbered(*table.ids(table.column(None, ("species",))), species, "feature", lines)
    columns = renumbered(*table.ids(table.column(None, ("pu",))), units, "planning unit", lines)
    amounts = table.values(table.column(None, ("amount",)))
    return grouped(rows, columns, amounts, species, units, table, repeats)


def _warn_of_the_rest(settings: dict[str, str], features: Table) -> None:
    if "BLOCKDEFNAME" in settings and features.find("type") is not None:
        raise InputError(
            f"{features.name}: block definitions are not read; put the targets in this file"
        )
    try:
        penalty = float(settings.get("BLM", "0").replace(",", "."))
    except ValueError:
        penalty = 1.0
    if penalty and "BOUNDNAME" in settings:
        warnings.warn(
            f"the boundary penalty (BLM {penalty:g}) is not modelled: the plan minimises cost "
            "alone, and may be scattered",
            SubcoverWarning,
            stacklevel=3,
        )
    for name in ("target2", "sepnum"):
        if (column := features.find(name)) is not None and (
            features.values(column) > (name == "sepnum")
        ).any():
            warnings.warn(f"{features.name}: {name} is not modelled", SubcoverWarning, stacklevel=3)
