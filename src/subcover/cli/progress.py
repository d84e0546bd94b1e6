"""The progress bar."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_QUIET_SECONDS = 0.7


@contextmanager
def working(task: str) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar on a terminal once work turns out to be long. Yields how to move it."""
    bars: list[Any] = []

    def start() -> None:
        from rich import progress
        from rich.console import Console

        columns = progress.TextColumn(task), progress.BarColumn(), progress.TaskProgressColumn()
        bar = progress.Progress(
            *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True
        )
        bar.add_task(task, total=None)
        bar.start()
        bars.append(bar)

    def advance(done: int, total: int) -> None:
        for bar in bars:
            bar.update(bar.task_ids[0], completed=done, total=total)

    timer = threading.Timer(_QUIET_SECONDS, start)
    if sys.stderr.isatty():
        from subcover.core.jit import on_first_compile

        on_first_compile(lambda: print("Compiling kernels, once after install.", file=sys.stderr))
        timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
        for bar in bars:
            bar.stop()
