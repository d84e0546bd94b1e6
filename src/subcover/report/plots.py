"""Pictures of a plan. They hold no user text, so nothing in an id can be taken for markup."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from subcover.core.candidates import EXCLUDED, OWNED
from subcover.core.results import number
from subcover.core.types import Floats, Id
from subcover.online import ledger as book
from subcover.online.history import Entry
from subcover.online.ledger import Ledger

_BLUE, _ORANGE, _GREEN, _RED, _GREY = "#1f5fa8", "#d97706", "#15803d", "#c0262d", "#9aa3ad"
_MOST_DOTS = 30_000


def spending_plot(ledger: Ledger, hindsight: float | None = None, bound: float = 0.0) -> Figure:
    """Return the spending and the running bound by arrival, and the figures of hindsight."""
    figure = Figure((8, 3.8), layout="constrained")
    axes, totals = figure.add_subplot(), ledger.totals
    end = max(totals[book.ARRIVALS], 1)
    made = ledger.purchases[: int(totals[book.PURCHASES])]
    steps = ledger.dual_steps[: int(totals[book.DUAL_STEPS])]
    when, spent = _running(made[:, 0], made[:, 2], end)
    axes.step(when, spent, where="post", color=_BLUE, label="spent")
    when, priced = _running(steps[:, 0], steps[:, 2], end)
    floor = np.maximum(priced - totals[book.OVERLOAD], 0)
    axes.step(when, floor, where="post", color=_ORANGE, label="lower bound at the time")
    if hindsight is not None:
        axes.plot(end, hindsight, "D", color=_GREEN, label="best plan in hindsight", clip_on=False)
    if (bound := max(bound, ledger.lower_bound)) > floor[-1] * (1 + 1e-9):
        axes.plot(end, bound, "^", color=_ORANGE, label="lower bound in hindsight", clip_on=False)
    axes.set(xlabel="demands arrived", ylabel="cost", xlim=(0, end * 1.02), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, loc="outside upper center", ncols=4, fontsize="small")
    return figure


def map_plot(ledger: Ledger, entries: Iterable[Entry], hindsight: Sequence[Id]) -> Figure | None:
    """Return a map of the demands and the sites, or None if the plan has no coordinates."""
    short = np.array([arrival for arrival, _, _ in ledger.unmet], np.int64)
    points, unmet = [ledger.points], [np.zeros((0, 2))]
    for entry in entries:
        if entry.points is not None:
            points.append(entry.points)
            unmet.append(
                entry.points[
                    short[(short >= entry.first) & (short < entry.first + entry.size)] - entry.first
                ]
            )
    demands, sites, candidates = np.concatenate(points), ledger.sites, ledger.candidates
    if not demands.size and not sites.size:
        return None
    indices, places = sites[:, 0].astype(np.int64), sites[:, 1:]
    bought = np.isin(indices, ledger.purchases[: int(ledger.totals[book.PURCHASES]), 1])
    size = float(np.clip(4000 / max(bought.sum(), 1), 2, 45))
    figure = Figure((8, 6.4), layout="constrained")
    axes = figure.add_subplot(aspect="equal", adjustable="datalim")
    layers = [
        (
            "demand",
            demands,
            {"s": np.clip(8000 / max(len(demands), 1), 0.6, 9), "c": _GREY, "lw": 0},
        ),
        (
            "site",
            places[~bought & ~ledger.flagged(indices, OWNED | EXCLUDED)],
            {"s": size / 3, "c": "#555", "marker": "+", "lw": 0.5},
        ),
        (
            "owned",
            places[ledger.flagged(indices, OWNED)],
            {"s": size, "c": _ORANGE, "marker": "s", "lw": 0},
        ),
        ("bought", places[bought], {"s": size, "c": _BLUE, "lw": 0}),
        (
            "best in hindsight",
            places[np.isin(indices, candidates.index(list(hindsight)))],
            {"s": 3 * size, "fc": "none", "ec": _GREEN, "lw": min(size / 15, 1.2)},
        ),
        ("unmet", np.concatenate(unmet), {"s": 25, "c": _RED, "marker": "x"}),
    ]
    for label, dots, style in layers:
        if dots.size:
            axes.scatter(*dots[:: len(dots) // _MOST_DOTS + 1].T, label=label, **style)
    axes.ticklabel_format(useOffset=False)
    legend = figure.legend(frameon=False, loc="outside upper center", ncols=6, fontsize="small")
    for handle in legend.legend_handles:
        handle.set(sizes=[30])  # type: ignore[union-attr]
    return figure


def _running(arrivals: Floats, amounts: Floats, end: float) -> tuple[Floats, Floats]:
    return np.concatenate([[0], arrivals, [end]]), np.cumsum(np.concatenate([[0], amounts, [0]]))
