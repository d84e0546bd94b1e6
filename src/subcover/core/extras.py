"""Libraries that come with an extra."""

from importlib import import_module
from typing import Any

from subcover.core.errors import InputError


def geo(module: str, purpose: str) -> Any:
    """Return a module of the extra `geo`, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{purpose} needs the extra geo; in the folder of subcover, run: pip install ".[geo]"'
        ) from None
