"""`read`: the problem in a file, a folder of parts or a Dask collection."""

import warnings
from collections.abc import Callable
from typing import Any

from subcover.applications.dispatch import read_opened
from subcover.applications.opening import opened
from subcover.core.errors import SubcoverWarning
from subcover.core.problem import Problem
from subcover.core.workers import Workers
from subcover.formats.text import FilePath, Source


def read(
    path: FilePath | Source | Any, format: str | None = None, *, cluster: Any = None, **options: Any
) -> Problem:
    """Return the problem in a file, as the command line reads it.

    Its `reading` says how the file was understood.

    Parameters
    ----------
    path : path, DataFrame, Dask DataFrame or Dask array
        A folder holds a Marxan project, or a table in Parquet or CSV parts. Large parts are not
        read yet: `run` and `solve` stream them.
    format : str, optional
        By default it is detected.
    cluster : dask.distributed.Client, optional
        Its workers read the parts, or find the neighbours for data selection.
    **options
        The command line's flags for input, with underscores: `costs`, `within`, `demand_col` and
        so on. One that does not apply to the file is an error.

    Examples
    --------
    >>> import subcover as sc
    >>> print(sc.read("examples/homes.csv", within=4).reading)
    Read examples/homes.csv: 300 demands (id) at x, y; each is a site, at cost 1.
    Asked: facilities; reach 4; meet every demand.
    """
    options |= {"format": format}
    return read_on(cluster, lambda workers: read_opened(opened(path, options | workers)))


def read_on(cluster: Any, read: Callable[[dict[str, Workers]], Problem]) -> Problem:
    """Call a reader with a cluster's workers as an option, and warn if it has no use for them."""
    problem = read({"workers": (workers := workers_of(cluster))})
    if workers.idle and problem.stream is None:
        warnings.warn(
            "the cluster was not used: it reads tables that have several parts, and finds "
            "neighbours for data selection",
            SubcoverWarning,
            stacklevel=3,
        )
    return problem


def workers_of(cluster: Any) -> Workers:
    """Return the workers of a Dask client, or for None this process's threads."""
    if cluster is None:
        return Workers()
    from subcover.cluster.workers import DaskWorkers

    return DaskWorkers(cluster)
