"""`Selector`: data selection in the manner of scikit-learn."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from subcover.applications.dispatch import pose
from subcover.applications.questions import DataSelection
from subcover.core.checks import whole
from subcover.core.errors import InputError
from subcover.core.workers import computed
from subcover.inputs import workers_of
from subcover.offline.solve import cost_curve
from subcover.reading.reader import Reader

try:
    from sklearn.base import BaseEstimator
except ImportError:
    # All but `get_params` and `set_params` works without the extra `select`.
    BaseEstimator = object


class Selector(BaseEstimator):  # type: ignore[misc]
    """Choose the rows that best represent a data set, in greedy order.

    Parameters
    ----------
    n_samples : int
        How many rows to choose; or with `sample_cost`, what they may cost together.
    objective, metric, neighbours, concave
        As for `subcover.applications.data_selection`.
    cluster : dask.distributed.Client, optional
        Its workers find the neighbours.

    Attributes
    ----------
    ranking_, gains_ : array
        The numbers of the chosen rows, and what each adds to those before it. They are also
        `ranking` and `gains`, as in apricot.

    Examples
    --------
    >>> import subcover as sc
    >>> selector = sc.Selector(2).fit(points := [[0], [1], [2], [10], [11], [12], [13]])
    >>> selector.ranking_.tolist(), selector.transform(points).tolist()
    ([3, 1], [[10], [1]])
    """

    def __init__(
        self,
        n_samples: int = 10,
        *,
        objective: str = "facility-location",
        metric: str = "euclidean",
        neighbours: int | None = None,
        concave: str = "sqrt",
        cluster: Any = None,
    ) -> None:
        self.n_samples, self.objective, self.metric = n_samples, objective, metric
        self.neighbours, self.concave, self.cluster = neighbours, concave, cluster

    def fit(self, X: Any, y: Any = None, *, sample_cost: Any = None) -> Self:
        """Rank the rows of an array, a sparse matrix or a frame of numbers. `y` is not used."""
        data, count = computed(X), whole(self.n_samples, "n_samples", 1)
        data = data if sparse.issparse(data) else np.asanyarray(data)
        if sample_cost is None and data.ndim == 2 and count > data.shape[0]:
            raise InputError(f"n_samples is {count:,}, but X has only {data.shape[0]:,} rows")
        given = {name: getattr(self, name) for name in ("objective", "metric", "neighbours")}
        question = DataSelection.of(given | {"concave": self.concave})
        reader = Reader(question.layout, question.dialect)
        reader.workers = workers_of(self.cluster)
        problem, rows = pose(question, data, reader), data.shape[0]
        if sample_cost is not None and len(sample_cost) != rows:
            raise InputError(f"sample_cost has {len(sample_cost):,} entries, and X {rows:,} rows")
        costs = np.ones(rows) if sample_cost is None else np.asarray(sample_cost)
        curve = cost_curve(problem, costs, budget=count)
        ranking = np.array(curve.selected, np.int64)
        gains = np.diff(curve.coverage, prepend=curve.start)
        if sample_cost is None and ranking.size < count:
            # The rest add nothing, but so many rows were asked for.
            rest = np.setdiff1d(np.arange(rows), ranking)[: count - ranking.size]
            ranking, gains = np.append(ranking, rest), np.append(gains, np.zeros(rest.size))
        self.ranking_, self.gains_ = ranking, gains
        self.n_rows_in_, self.n_features_in_ = data.shape
        return self

    def transform(self, X: Any, y: Any = None) -> Any:
        """Return the chosen rows of the data that was fitted; with `y`, also those of that."""
        return self._chosen(X, "X") if y is None else (self._chosen(X, "X"), self._chosen(y, "y"))

    def fit_transform(self, X: Any, y: Any = None, *, sample_cost: Any = None) -> Any:
        """Do `fit`, and then `transform`."""
        return self.fit(X, sample_cost=sample_cost).transform(X, y)

    @property
    def ranking(self) -> Any:
        """See `ranking_`."""
        return self.ranking_

    @property
    def gains(self) -> Any:
        """See `gains_`."""
        return self.gains_

    def _chosen(self, data: Any, name: str) -> Any:
        if not hasattr(self, "ranking_"):
            raise InputError("this Selector is not fitted yet; call fit first")
        data = np.asarray(data) if isinstance(data, list | tuple) else computed(data)
        if data.shape[0] != self.n_rows_in_:
            raise InputError(
                f"{name} has {data.shape[0]:,} rows, but the fitted data had {self.n_rows_in_:,}"
            )
        data = data.tocsr() if sparse.issparse(data) else data
        return getattr(data, "iloc", data)[self.ranking_]
