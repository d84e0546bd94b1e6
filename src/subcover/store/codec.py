"""Ids and the arguments of built-in families as JSON, with arrays apart. Nothing is pickled."""

import hashlib
import io
import json
import sqlite3
from collections.abc import Hashable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from subcover.core.block import Picked
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.ids import Numbered

#: The only classes that a plan file can name, and their modules.
FAMILIES = {
    "AnyOf": "linear",
    "KOf": "linear",
    "Amounts": "linear",
    "Coverage": "coverage",
    "Capacitated": "capacitated",
    "PartitionRank": "partition",
    "GraphicRank": "graphic",
    "LinearRank": "vectors",
    "Entropy": "entropy",
    "Flow": "flow",
    "FacilityLocation": "similarity",
    "ConcaveFeatures": "features",
    "Sum": "combined",
    "Scaled": "combined",
    "Truncated": "combined",
}
_PIECE, _LONG_TUPLE, _REMEMBERED = 1 << 26, 64, 16
_PLAIN = {str, int, float, bool, type(None)}


class UnstorableError(InputError):
    """A value has no form in a plan file."""


def plain(value: Any, lenient: bool = False) -> Any:
    """Return an id as a JSON value. With `lenient`, what has no such form becomes text."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.generic) and type(value.item()) in _PLAIN:
        return value.item()
    if isinstance(value, tuple):
        return [plain(part, lenient) for part in value]
    if lenient:
        return str(value)
    raise UnstorableError(f"a plan file keeps ids that are text, numbers or tuples, not {value!r}")


def listed(ids: Sequence[Hashable], lenient: bool = False) -> list[Any]:
    """Return ids as JSON values, quickly where they are plain already."""
    if isinstance(ids, Picked) and isinstance(ids.source, Numbered):
        return list(map(str, (ids.order + ids.source.numbers.start).tolist()))
    if isinstance(ids, Picked):
        ids = list(map(ids.source.__getitem__, ids.order.tolist()))
    values = list(ids)
    return (
        values if set(map(type, values)) <= _PLAIN else [plain(value, lenient) for value in values]
    )


def hashable(value: Any) -> Any:
    """Return the id that `plain` wrote."""
    return tuple(map(hashable, value)) if isinstance(value, list) else value


def ids_in(text: str) -> list[Any]:
    """Return the ids of a JSON list."""
    values: list[Any] = json.loads(text)
    return list(map(hashable, values)) if "[" in text[1:] else values


def put_array(db: sqlite3.Connection, name: str, array: Any) -> None:
    """Store an array in NumPy's .npy form, in pieces that SQLite can hold."""
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    data = buffer.getbuffer()
    db.execute("DELETE FROM arrays WHERE name = ?", (name,))
    pieces = ((name, at // _PIECE, data[at : at + _PIECE]) for at in range(0, len(data), _PIECE))
    db.executemany("INSERT INTO arrays VALUES (?, ?, ?)", pieces)


def get_array(db: sqlite3.Connection, name: str) -> Any:
    """Return a stored array, or None."""
    pieces = db.execute("SELECT data FROM arrays WHERE name = ? ORDER BY piece", (name,)).fetchall()
    return (
        np.load(io.BytesIO(b"".join(p for (p,) in pieces)), allow_pickle=False) if pieces else None
    )


class Encoder:
    """Writes demands as JSON. Arrays are named by their content, so stages share them on disk."""

    def __init__(self) -> None:
        self._named: dict[int, tuple[Any, str, Any]] = {}

    def demand(self, demand: Demand, arrays: dict[str, Any]) -> dict[str, Any] | None:
        """Return a built-in demand's family and arguments, or None. Its arrays go into `arrays`."""
        try:
            encoded: dict[str, Any] = self._value(demand, arrays)
        except UnstorableError:
            return None
        return encoded

    def _value(self, value: Any, arrays: dict[str, Any]) -> Any:
        if isinstance(value, Demand):
            kind, arguments = type(value), value.arguments()
            if (
                arguments is None
                or kind.__module__ != f"subcover.demands.{FAMILIES.get(kind.__name__)}"
            ):
                raise UnstorableError(kind.__name__)
            return {
                "family": kind.__name__,
                "arguments": {k: self._value(v, arrays) for k, v in arguments.items()},
            }
        if isinstance(value, np.ndarray):
            return {"array": self._name(value, arrays)}
        if hasattr(value, "indptr"):
            parts = [self._name(part, arrays) for part in (value.data, value.indices, value.indptr)]
            return {value.format: parts, "shape": list(value.shape)}
        if isinstance(value, dict):
            return {"pairs": [[plain(k), self._value(v, arrays)] for k, v in value.items()]}
        if isinstance(value, list):
            return {"list": [self._value(part, arrays) for part in value]}
        if isinstance(value, tuple) and len(value) > _LONG_TUPLE:
            return {"ids": self._name(value, arrays)}
        return plain(value)

    def _name(self, value: Any, arrays: dict[str, Any]) -> str:
        entry = self._named.pop(id(value), None)
        if entry is None:
            array = value
            if isinstance(value, tuple):
                array = np.frombuffer(json.dumps(listed(value)).encode(), np.uint8)
            digest = hashlib.sha256(
                f"{array.dtype.str} {array.shape} {np.isfortran(array)}".encode()
            )
            digest.update(array.ravel("K").data)
            # Holding the value keeps its id from passing to another object.
            entry = value, digest.hexdigest()[:32], array
        self._named[id(value)] = entry
        if len(self._named) > _REMEMBERED:
            del self._named[next(iter(self._named))]
        arrays[entry[1]] = entry[2]
        return entry[1]


class Decoder:
    """Builds demands again from what `Encoder` wrote."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db, self._recent = db, dict[str, Any]()
        self._flow: tuple[dict[str, Any], Any] | None = None

    def value(self, data: Any) -> Any:
        """Return the value of some JSON."""
        if not isinstance(data, dict):
            return hashable(data)
        if "family" in data:
            return self._demand(data["family"], data["arguments"])
        if "pairs" in data:
            return {hashable(key): self.value(part) for key, part in data["pairs"]}
        if "list" in data:
            return [self.value(part) for part in data["list"]]
        if "ids" in data:
            return tuple(ids_in(self._array(data["ids"]).tobytes().decode()))
        if "array" in data:
            return self._array(data["array"])
        from scipy import sparse

        kind, names = (
            (sparse.csr_array, data["csr"]) if "csr" in data else (sparse.csc_array, data["csc"])
        )
        matrix = kind(tuple(map(self._array, names)), tuple(data["shape"]))
        matrix.check_format(full_check=True)
        return matrix

    def _demand(self, family: str, arguments: dict[str, Any]) -> Any:
        """Flows that follow one another on one network share it."""
        network = arguments | {"needs": None, "target": None}
        if family == "Flow" and self._flow is not None and self._flow[0] == network:
            needs, target = (self.value(arguments[name]) for name in ("needs", "target"))
            return self._flow[1].with_needs(needs, target=target)
        kind = getattr(import_module(f"subcover.demands.{FAMILIES[family]}"), family)
        demand = kind(**{name: self.value(part) for name, part in arguments.items()})
        self._flow = (network, demand) if family == "Flow" else self._flow
        return demand

    def _array(self, name: str) -> Any:
        array = self._recent.pop(name) if name in self._recent else get_array(self._db, name)
        if array is None:
            raise ValueError(f"the array {name} is missing")
        self._recent[name] = array
        if len(self._recent) > _REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return array
