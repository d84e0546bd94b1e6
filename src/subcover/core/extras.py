"""Libraries that come with an extra."""

from functools import partial
from importlib import import_module
from typing import Any

from subcover.core.errors import InputError


def of_extra(extra: str, module: str, purpose: str) -> Any:
    """Return a module of an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{purpose} needs {installing(extra)}") from None


def installing(extra: str) -> str:
    """Return an extra's name with the command that installs it."""
    return f'the extra {extra}; in the folder of subcover, run: pip install ".[{extra}]"'


geo = partial(of_extra, "geo")
