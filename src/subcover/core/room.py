"""Refuse work at once that could not fit into memory."""

import os
from contextlib import suppress
from pathlib import Path

from subcover.core.errors import InputError

#: Where Linux states the limit of a container.
_GROUPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def room() -> float:
    """Return how many bytes this process may have: the least of the machine's and of any cap."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits += [resource.getrlimit(cap)[0] for cap in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for group in _GROUPS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(group).read_text()))
    return min(limit for limit in limits if limit > 0)


def check_room(size: float, what: str, remedy: str = "") -> None:
    """Raise unless so many bytes fit. `what` is the subject of the message."""
    if size > (limit := room()):
        raise InputError(
            f"{what} would take about {size / 1e9:,.1f} GB of memory, and there is room for "
            f"{limit / 1e9:,.1f} GB{'; ' * bool(remedy)}{remedy}"
        )
