"""Results as lines of text."""

from collections.abc import Sequence
from typing import Any

from subcover.core.results import Run, number
from subcover.core.spelling import counted

#: A long table is cut to so many rows.
LISTED = 20

_ALL = "; --all lists them, -o FILE writes them"


def printable(text: str) -> str:
    """Return text in which nothing can steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text)


def table(
    head: Sequence[str], rows: Sequence[Sequence[Any]], total: int, hint: str = _ALL
) -> list[str]:
    """Return aligned columns, and say so if there are `total` rows and these are only the first."""
    if not rows:
        return []
    cells = [list(head)]
    cells += [[printable(c) if isinstance(c, str) else number(c) for c in row] for row in rows]
    widths = [min(max(map(len, column)), 40) for column in zip(*cells, strict=True)]
    pads = [str.ljust if isinstance(cell, str) else str.rjust for cell in rows[0]]
    padded = ([pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)] for row in cells)
    lines = ["  ".join(row).rstrip() for row in padded]
    if total > len(rows):
        lines.append(f"... and {total - len(rows):,} more{hint}")
    return [*lines, ""]


def unmet(names: Sequence[str], most: int) -> list[str]:
    """Return the first demands that are not met."""
    lines = [f"{counted(len(names), 'demand')} not met:", *(f"  {name}" for name in names[:most])]
    more = [f"  and {len(names) - most:,} more"] if len(names) > most else []
    return lines + more if names else []


def run(run: Run) -> str:
    """Return what a run did."""
    what = f"{counted(run.demands, 'demand')}, and {counted(run.bought, 'purchase')}"
    source = f" ({run.input})" if run.input else ""
    return f"run {run.number} of {run.started} UTC{source}: {what} for {number(run.cost)}"


def runs(listed: Sequence[Run], most: int) -> list[str]:
    """Return the latest runs of a plan."""
    head = ("run", "started (UTC)", "input", "demands", "bought", "cost", "undone")
    rows = [(*each[:6], each.undone or "") for each in listed[len(listed) - most :]]
    earlier = [f"{counted(len(listed) - most, 'earlier run')}; --all lists them"]
    return earlier * (most < len(listed)) + table(head, rows, len(rows))


def details(facts: dict[str, Any]) -> list[str]:
    """Return the further results of an application or a method."""
    lines = []
    for name, value in facts.items():
        if name == "limits":
            used = "limit {name}: used {used:g} of {at_most:g}, exceeded by {excess:g}"
            lines += [used.format(**limit) for limit in value]
        elif name == "redundant" and len(value) <= LISTED:
            lines += [
                f"{counted(len(value), 'redundant test')}{':' * bool(value)}",
                *(f"  {test}" for test in value),
            ]
        elif isinstance(value, dict) and len(value) <= LISTED:
            lines.append(f"{name}: {', '.join(f'{key} {text}' for key, text in value.items())}")
        elif isinstance(value, list | dict):
            lines.append(f"{name}: {len(value):,} entries, which --json prints")
        else:
            text = ("yes" if value else "no") if isinstance(value, bool) else number(value)
            lines.append(f"{name.replace('_', ' ')}: {text}")
    return lines


def floor(bound: float) -> str:
    """Return what a lower bound means."""
    return f"no plan could cost less than {number(bound)}"
