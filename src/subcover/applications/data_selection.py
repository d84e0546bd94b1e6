"""Data selection: the fewest points that represent a data set, as it grows."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from subcover.applications import dispatch
from subcover.applications.dispatch import Posed
from subcover.applications.neighbours import all_similarities, nearest_similarities
from subcover.applications.questions import DataSelection
from subcover.applications.targets import as_running, percent
from subcover.core.block import Block
from subcover.core.checks import share, whole
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.ids import Numbered
from subcover.core.options import one_of
from subcover.core.problem import Problem
from subcover.core.reading import Part
from subcover.core.rows import no_pairs
from subcover.core.running import Running, Stager
from subcover.core.spelling import counted
from subcover.core.types import Id, Ints
from subcover.core.workers import computed
from subcover.demands.features import ConcaveFeatures
from subcover.demands.similarity import FacilityLocation
from subcover.formats.text import DETECT, Dialect, Source, fingerprint
from subcover.reading.costs import read_offers
from subcover.reading.reader import Reader

#: All similarities of this many points take 1.6 GB.
MOST_DENSE = 20_000
#: More points than that have so many neighbours, unless the user says.
NEIGHBOURS = 20


def data_selection(
    data: Any,
    fraction: float | None = None,
    *,
    objective: str = "facility-location",
    metric: str = "euclidean",
    neighbours: int | None = None,
    concave: str = "sqrt",
    costs: Any = None,
    demand_col: str | None = None,
    dialect: Dialect = DETECT,
    **columns: Any,
) -> Problem:
    """Return the problem of choosing points that reach a share of what all of them are worth.

    Online, the share must hold at each stage for the points so far, chosen among those points.

    Parameters
    ----------
    data : dense or sparse matrix with a row for each point, table, or path of a file
        A table's column `demand_col`, id or name holds the ids; by default they are row numbers.
    objective : {"facility-location", "features"}
        Each point counts with its similarity to the best chosen one; or each feature counts by a
        concave function of its total over the chosen points.
    metric : {"euclidean", "cosine", "precomputed"}
        The similarity is the largest squared distance less the pair's; or the cosine, if positive;
        or `data` is the matrix of similarities.
    neighbours : int, optional
        Only a point itself and so many nearest others can represent it. Memory is then linear.
        More than 20,000 points get 20 by default. Values and bounds are then for that graph.
    concave : {"sqrt", "log", "saturating"}
    **columns
        `ignore`, `keep` and `labels`, as on the command line.

    Examples
    --------
    >>> import subcover as sc
    >>> points = [[0], [1], [2], [10], [11], [12]]
    >>> sorted(sc.solve(data_selection(points), budget=2).selected)
    [1, 4]
    """
    given = {"select": objective, "fraction": fraction, "metric": metric, "concave": concave}
    given |= {"neighbours": neighbours, "costs": costs, "demand_col": demand_col}
    return dispatch.pose(DataSelection.of(given | columns, dialect), data)


def pose(question: DataSelection, source: Any, reader: Reader) -> Posed:
    """Return the problem of an array or a table."""
    objective, metric, concave = question.select, question.metric, question.concave
    one_of(objective, ("facility-location", "features"), "objective")
    one_of(metric, ("euclidean", "cosine", "precomputed"), "metric")
    fraction = share(1 if question.fraction is None else question.fraction, "the fraction")
    matrix, ids = _points(source, reader)
    digest = fingerprint(
        matrix.data if sparse.issparse(matrix) else matrix[:: len(ids) // 1000 + 1]
    )
    graph: list[str] = []
    running = _selection(question, fraction, reader, graph.append, matrix, ids)
    offers = read_offers(question.costs, reader, ids)
    problem = as_running(Problem([], offers.costs, offers.owned), running, digest)
    if running.values is None:
        # Such rows mean nothing beside those of another input.
        problem.running = None
    how = f"{concave} of features" if objective == "features" else f"{objective}, {metric}"
    return Posed(problem, "; ".join([f"keep {percent(fraction)} of the value ({how})", *graph]))


def _selection(
    question: DataSelection,
    fraction: float,
    reader: Reader,
    tell: Callable[[str], object],
    data: Any,
    ids: Sequence[Id],
) -> Running:
    by_features = question.select == "features"
    matrix = data if by_features else _similarities(data, question, reader, tell)

    def arrange(order: Ints | None) -> Stager:
        names = ids if order is None else [ids[i] for i in order.tolist()]
        base: FacilityLocation | ConcaveFeatures
        if by_features:
            ranked = matrix if order is None else matrix[order]
            base = ConcaveFeatures(ranked, question.concave, candidates=names)
        else:
            ranked = matrix if order is None else matrix[order][:, order]
            base = FacilityLocation(ranked, candidates=names)

        def stage(_: int, first: int, name: Hashable) -> list[Demand]:
            demand = base.head((matrix.shape[1] if by_features else first, first), None, name)
            if fraction < 1:
                everything = demand.state()
                everything.extend(np.arange(first))
                demand.target, demand.three_increasing = fraction * everything.value, None
            return [demand]

        return stage

    (whole,) = arrange(None)(0, len(ids), f"{percent(fraction)} of the data")
    alone = sparse.issparse(data) or (question.metric == "precomputed" and not by_features)
    return Running(
        f"points with {data.shape[1]} features",
        Block(no_pairs(len(ids)), candidates=(), names=ids),
        None if alone else data,
        arrange,
        lambda table, values, _: _selection(
            question, fraction, reader, tell, values, table.names or ()
        ),
        lambda: [whole],
        lambda held: {"objective": whole.value(held)},
        are_candidates=True,
    )


def _similarities(
    matrix: Any, question: DataSelection, reader: Reader, tell: Callable[[str], object]
) -> Any:
    """Return the similarities. If only the nearest count, `tell` is given that in words."""
    count, metric, neighbours = matrix.shape[0], question.metric, question.neighbours
    if metric == "precomputed":
        if count != matrix.shape[1]:
            raise InputError(f"precomputed similarities must be square, not {matrix.shape}")
        return matrix
    if neighbours is None and count <= MOST_DENSE:
        return _without_zeros(all_similarities(matrix, metric).T, matrix, metric)
    if neighbours is None:
        reader.doubt(
            f"{count:,} points are too many to compare all with all, so each counts only its "
            f"{NEIGHBOURS} nearest; choose another number with --neighbours"
        )
    neighbours = NEIGHBOURS if neighbours is None else whole(neighbours, "neighbours", 1)
    graph, recall = nearest_similarities(matrix, metric, neighbours, reader.workers)
    found = "" if recall is None else f", of which about {recall:.0%} were found"
    tell(f"values and bounds are for the graph of each point's {neighbours:,} nearest{found}")
    if recall is not None and recall < 0.9:
        reader.doubt(
            f"only about {recall:.0%} of the nearest neighbours were found, since the points fill "
            "many dimensions evenly; reduce these first, as with PCA"
        )
    return _without_zeros(graph, matrix, metric)


def _without_zeros(similar: Any, points: Any, metric: str) -> Any:
    """Return similarities in which a point of zeros, which has no direction, has no cosine."""
    if metric != "cosine" or (real := np.asarray((points != 0).sum(axis=1) > 0)).all():
        return similar
    if sparse.issparse(similar):
        return sparse.csr_array(similar.multiply(real[:, None]).multiply(real))
    similar[~real], similar[:, ~real] = 0, 0
    return similar


def _points(data: Any, reader: Reader) -> tuple[Any, Sequence[Id]]:
    ids: Sequence[Id] | None = None
    name = data.name if isinstance(data, Source) else "the array"
    if isinstance(data, Source) and reader.format is not None and reader.format.holds == "array":
        data = reader.format.read(data)
        ids = Numbered(data.shape[0], 0) if data.ndim else None
    if (
        tabular := isinstance(data, Source | dict)
        or hasattr(data, "columns")
        or reader.is_parts(data)
    ):
        from subcover.reading.features import read_features

        data, ids = read_features(reader.table(data, ("id",)))
    try:
        data = computed(data)
        kind = np.float32 if getattr(data, "dtype", None) in ("f4", "f2") else np.float64
        dense = np.asanyarray if isinstance(data, np.memmap) else np.asarray
        matrix = sparse.csr_array(data, dtype=kind) if sparse.issparse(data) else dense(data, kind)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError("the data must be a matrix of numbers, with one row for each point")
    values: Any = matrix.data if sparse.issparse(matrix) else matrix
    if not np.isfinite([values.min(initial=0), values.max(initial=0)]).all():
        raise InputError("the data has values that are NaN or infinite")
    if not tabular:
        reader.add(
            Part(
                name,
                f"{counted(matrix.shape[0], 'point')} with {counted(matrix.shape[1], 'feature')}",
            )
        )
    return matrix, ids or range(matrix.shape[0])
