"""Reserves, from Marxan's input folder."""

import math
import re
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from subcover.applications import dispatch
from subcover.applications.dispatch import Posed
from subcover.applications.questions import Reserves
from subcover.core.block import Block
from subcover.core.boundary import Boundary
from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.problem import Problem
from subcover.core.types import Id
from subcover.formats.text import DETECT, Dialect, FilePath, Source, load
from subcover.reading.marxan import Features, read_amounts, read_edges, read_features, read_units
from subcover.reading.reader import Reader

_DEFAULTS = {
    "PUNAME": ("pu.dat",),
    "SPECNAME": ("spec.dat",),
    "PUVSPRNAME": ("puvspr2.dat", "puvspr.dat"),
}
#: Settings that only Marxan with Zones has.
_ZONES = (
    "ZONESNAME",
    "COSTSNAME",
    "ZONECOSTNAME",
    "ZONETARGETNAME",
    "ZONECONTRIBNAME",
    "PUZONENAME",
)
_DIRECTED = "ASYMMETRICCONNECTIVITY", "CONNECTIVITYIN"
#: The status of a unit that is locked in, and of one that is locked out.
_LOCKED = 2, 3


def reserves(
    path: FilePath | Source,
    *,
    boundary: bool = False,
    repeats: str | None = None,
    dialect: Dialect = DETECT,
) -> Problem:
    """Return the problem of meeting each feature's target with planning units.

    `path` is Marxan's input.dat, or a folder with it or with pu.dat, spec.dat and puvspr.dat.
    Status 2 is owned and 3 excluded. A `prop` above 0 is a share of the feature's total, excluded
    units counted, and replaces `target`. `targetocc` is a demand of its own. With `boundary`,
    `solve` adds BLM times the reserve's boundary to the cost. A warning names each setting that is
    not modelled.
    """
    question = Reserves.of({"repeats": repeats, "format": "marxan", "boundary": boundary}, dialect)
    return dispatch.pose(question, path)


def pose(question: Reserves, source: FilePath | Source, reader: Reader) -> Posed:
    """Return the problem of a Marxan project."""
    folder, settings = _settings(source, question.dialect)
    if settings.keys() & set(_ZONES) or (not settings and _existing(folder, "zones.dat").exists()):
        raise InputError(
            f"{folder}: this is a project of Marxan with Zones, and zones are not modelled"
        )
    paths = [_table(folder, settings.get(name), usual) for name, usual in _DEFAULTS.items()]
    if not settings and not any(path.exists() for path in paths):
        raise InputError(
            f"{folder}: this folder has no Parquet or CSV parts, and for a Marxan project neither "
            "input.dat nor pu.dat; name one file"
        )
    units, features = read_units(paths[0], reader), read_features(paths[1], reader)
    pairs = read_amounts(paths[2], reader, features.ids, units.ids)
    _warn_of_the_rest(settings, features, question.boundary)
    ids, names = units.ids, features.names
    rows = pairs.kept(pairs.checked("amount") > 0, pairs.values)
    totals = rows.totals(np.ones(len(ids), bool))
    goals = np.where(features.shares > 0, features.shares * totals, features.amounts)
    blocks = [Block(rows._replace(goals=goals), candidates=ids, names=names)]
    if (counted := np.flatnonzero(times := features.occurrences)).size:
        occurrences = pairs.kept(pairs.values > 0)._replace(goals=np.ceil(times)).take(counted)
        blocks.append(
            Block(occurrences, candidates=ids, names=[f"{names[i]} occurrences" for i in counted])
        )
    owned, excluded = ([ids[i] for i in np.flatnonzero(units.status == s)] for s in _LOCKED)
    problem = Problem(blocks, units.offers.costs, owned, excluded, sites=units.offers.sites)
    locks = f"units locked in: {len(owned):,}, and out: {len(excluded):,}"
    asked = f"meet every feature's target; {locks}"
    if question.boundary:
        problem.boundary = _boundary(folder, settings, ids, reader)
        asked += f"; the least cost plus {problem.boundary.weight:.12g} times the boundary"
    return Posed(problem, asked)


def _boundary(folder: Path, settings: dict[str, str], ids: list[Id], reader: Reader) -> Boundary:
    for name in (name for name in _DIRECTED if _number(settings, name)):
        raise InputError(f"{folder}: {name} is set, and --boundary has no directions")
    if (file := settings.get("BOUNDNAME", settings.get("CONNECTIONNAME"))) is None:
        raise InputError(f"{folder}: --boundary needs an input.dat with BLM and BOUNDNAME")
    setting = "CM" if "CM" in settings and "BLM" not in settings else "BLM"
    if not 0 <= (weight := _number(settings, setting, math.nan)) < math.inf:
        raise InputError(f"{folder}: {setting} is {settings[setting]!r}, not a number from 0 up")
    if not weight:
        reader.doubt("BLM is 0 or not set, so the boundary is measured but costs nothing")
    return Boundary(ids, *read_edges(_existing(folder, file), reader, ids), weight)


def _number(settings: dict[str, str], name: str, unreadable: float = 1.0) -> float:
    try:
        return float(settings.get(name, "0").split()[0].replace(",", "."))
    except ValueError:
        return unreadable


def _settings(path: FilePath | Source, dialect: Dialect) -> tuple[Path, dict[str, str]]:
    if not isinstance(path, Source) and Path(path).is_dir():
        if not _existing(Path(path), "input.dat").exists():
            inner, bare = _existing(Path(path), "input"), _existing(Path(path), "pu.dat").exists()
            return inner if inner.is_dir() and not bare else Path(path), {}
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


def _table(folder: Path, named: str | None, usual: tuple[str, ...]) -> Path:
    paths = [_existing(folder, name) for name in ([named] if named else usual)]
    found = [path for path in paths if path.exists()]
    if len(found) > 1:
        both = f"{folder}: both {' and '.join(usual)} are there; {found[-1].name} is read"
        warnings.warn(both, SubcoverWarning, stacklevel=3)
    return (found or paths)[-1]


def _existing(folder: Path, name: str) -> Path:
    """Return a path as Windows would find it: with backslashes, and in any letter case."""
    path = folder / name.replace("\\", "/")
    if path.exists() or not path.parent.is_dir():
        return path
    return next((p for p in path.parent.iterdir() if p.name.lower() == path.name.lower()), path)


def _warn_of_the_rest(settings: dict[str, str], features: Features, bounded: bool) -> None:
    if "BLOCKDEFNAME" in settings and features.typed:
        raise InputError(
            f"{features.file}: block definitions are not read; put the targets in this file"
        )

    number = partial(_number, settings)
    weight = "BLM" if "BLM" in settings else "CM"
    linked = [
        name for name in ("BOUNDNAME", "CONNECTIONNAME", "CONNECTIONFILESNAME") if name in settings
    ]
    causes = []
    if number(weight) and linked and not bounded:
        what = (
            "the boundary penalty" if linked[0] == "BOUNDNAME" else f"connectivity by {linked[0]}"
        )
        remedy = "; solve --boundary adds it" * (linked[0] != "CONNECTIONFILESNAME")
        causes.append(
            f"{what} ({weight} {number(weight):g}) is not modelled: the plan minimises cost alone, "
            f"and may be scattered{remedy}"
        )
        ways = (name for name in _DIRECTED if number(name))
        causes += [f"{name} is not modelled, nor any other connectivity" for name in ways]
    if number("COSTTHRESH") > 0:
        causes.append(
            f"the cost threshold (COSTTHRESH {number('COSTTHRESH'):g}) is not modelled; solve "
            "--budget limits the new spending"
        )
    for cause in causes:
        warnings.warn(cause, SubcoverWarning, stacklevel=3)
