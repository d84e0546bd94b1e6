"""Run all benchmarks, or those named, and write their sections of docs/benchmarks.md."""

import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    applications,
    forecasts,
    growth,
    kills,
    limits,
    losses,
    offline,
    parts,
    plans,
    questions,
    roads,
    scaling,
    selection,
    speed,
    story,
    streams,
)
from benchmarks.harness import DOCS, Section

PARTS = {
    "story": story.measure,
    "plans": plans.measure,
    "forecasts": forecasts.measure,
    "losses": losses.measure,
    "streams": streams.measure,
    "growth": growth.measure,
    "speed": speed.measure,
    "records": offline.records,
    "peers": offline.peers,
    "shares": questions.on_places,
    "models": questions.beside_models,
    "covers": questions.large_covers,
    "limits": limits.beside_highs,
    "boundary": limits.boundary,
    "alternatives": limits.alternatives,
    "race": offline.race,
    "large": offline.large,
    "applications": applications.measure,
    "parts": parts.measure,
    "selection": selection.measure,
    "scaling": scaling.measure,
    "roads": roads.measure,
    "kills": kills.measure,
}
_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "polars",
    "highspy",
    "dask",
    "faiss-cpu",
    "ortools",
    "pycft",
    "submodlib-py",
    "apricot-select",
    "spopt",
)


def machine() -> Section:
    """Return what the figures were measured on."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    processor = f"{os.cpu_count()} cores of {named[1] if named else platform.processor()}"
    return Section(
        "Machine",
        f"{processor}, {platform.system()}, Python {platform.python_version()}, {packages}.",
    )


def main(names: list[str]) -> None:
    """Replace each section as soon as it is measured."""
    if unknown := set(names) - set(PARTS):
        raise SystemExit(f"unknown benchmarks {sorted(unknown)}; choose from {', '.join(PARTS)}")
    for measure in (machine, *(PARTS[name] for name in names or PARTS)):
        section, page = measure(), DOCS / "benchmarks.md"
        print(section, flush=True)
        texts = re.split(r"\n(?=## )", page.read_text())
        titles = [text.split("\n")[0] for text in texts]
        place = titles.index(section.parts[0]) if section.parts[0] in titles else len(texts)
        texts[place : place + 1] = [str(section)]
        page.write_text("\n".join(texts))


if __name__ == "__main__":
    main(sys.argv[1:])
