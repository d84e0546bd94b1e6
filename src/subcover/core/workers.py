"""Who reads the parts of an input: threads of this process, unless there is a cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any


class Workers:
    """Two threads. `cluster.workers.DaskWorkers` has the same methods.

    Attributes
    ----------
    count : int
        How many tasks run at a time.
    remote, idle : bool
        Whether they are a cluster's, and whether such workers have had nothing to do so far.
    """

    count, remote, idle = 2, False, False

    def __init__(self) -> None:
        self._threads: ThreadPoolExecutor | None = None

    def __getstate__(self) -> dict[str, None]:
        return {"_threads": None}

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a call, and return its future. A Dask collection arrives as its value."""
        self._threads = self._threads or ThreadPoolExecutor(self.count)
        return self._threads.submit(lambda: function(*map(computed, arguments)))

    def result(self, future: Any) -> Any:
        """Wait for a call, and return what it returned."""
        return future.result()

    def share(self, value: Any) -> Any:
        """Return an argument that stands for a large value in many calls."""
        return value

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Make one call, and return what it returned."""
        return self.result(self.submit(function, *arguments))

    def each(self, calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """Yield the results of calls in order. A call is taken only once there is room for it.

        The first runs alone, since what it finds may save the others work.
        """
        waiting: deque[Any] = deque()
        try:
            for number, call in enumerate(calls):
                waiting.append(self.submit(*call))
                if len(waiting) > min(number, self.count):
                    yield self.result(waiting.popleft())
            while waiting:
                yield self.result(waiting.popleft())
        finally:
            for future in waiting:
                future.cancel()


def is_lazy(value: Any) -> bool:
    """Return whether a value is a Dask collection, without importing Dask."""
    return hasattr(type(value), "__dask_graph__")


def computed(value: Any) -> Any:
    """Return a Dask collection's value, and anything else as it is."""
    return value.compute() if is_lazy(value) else value
