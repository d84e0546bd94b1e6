"""The workers of a Dask scheduler."""

import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from subcover.core.errors import InputError, SubcoverError
from subcover.core.extras import of_extra
from subcover.core.workers import Workers, is_lazy


class DaskWorkers(Workers):
    """Runs calls through a `Client`. If a worker dies, the scheduler gives its calls to another."""

    remote = True

    def __init__(self, client: Any) -> None:
        self._dask = of_extra("cluster", "distributed", "a cluster")
        if not isinstance(client, self._dask.Client):
            raise InputError(f"cluster must be a dask.distributed.Client, not {client!r}")
        self.idle = True
        self._client, self.count = client, max(sum(client.nthreads().values()), 2)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self.idle = False
        given = [self._client.compute(each) if is_lazy(each) else each for each in arguments]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_guarded, function, *given, pure=False)

    def result(self, future: Any) -> Any:
        try:
            value, error = future.result()
        except (self._dask.KilledWorker, CancelledError, OSError, ImportError) as lost:
            cause = str(lost).strip().split("\n")[0] or type(lost).__name__
            raise SubcoverError(
                f"the cluster did not finish a task: {cause}. Its workers need subcover, the "
                "input at the same path, and the memory for one part each"
            ) from None
        if error is not None:
            raise error
        return value

    def share(self, value: Any) -> Any:
        # Scattered data is lost with its worker, but the result of a task is made again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_same, value, pure=False)


def _same(value: Any) -> Any:
    return value


def _guarded(function: Callable[..., Any], *arguments: Any) -> tuple[Any, SubcoverError | None]:
    """Return a call's result and its error. Dask would log bad input with a traceback."""
    try:
        return function(*arguments), None
    except SubcoverError as error:
        return None, error
