"""The `Client` that `--cluster` asks for."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from subcover.core.errors import InputError
from subcover.core.extras import of_extra

_PATIENCE = 10


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at an address; or for "local", of workers started here."""
    distributed = of_extra("cluster", "distributed", "--cluster")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        target = _started(distributed, stack) if address == "local" else address
        try:
            client = distributed.Client(target, timeout=_PATIENCE, set_as_default=True)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--cluster {address}: no scheduler answers there ({str(error).splitlines()[0]}); "
                "give its address, such as tcp://host:8786, or local"
            ) from None
        yield stack.enter_context(client)


def _started(distributed: Any, stack: ExitStack) -> Any:
    """Start a worker for each core. All listen on loopback alone, and none serves a page."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS"), "1")
    settings = {
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
        "distributed.worker.profile.enabled": False,
        "distributed.nanny.environ": threads,
        "temporary-directory": stack.enter_context(tempfile.TemporaryDirectory()),
    }
    stack.enter_context(import_module("dask.config").set(settings))
    cluster = distributed.LocalCluster(
        n_workers=max(cores or 2, 2),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
    return stack.enter_context(cluster)
