"""Pictures of a plan. They hold no user text, so nothing in an id can be taken for markup."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from subcover.core.results import Curve, Solution, number
from subcover.online.view import Places, View

BLUE, ORANGE, GREEN, RED, GREY = "#1f5fa8", "#d97706", "#15803d", "#c0262d", "#9aa3ad"
_MOST_DOTS = 30_000


def spending_plot(view: View, hindsight: float | None, bound: float) -> Figure:
    """Return the spending and the running bound by arrival, and the figures of hindsight."""
    figure = Figure((8, 3.8), layout="constrained")
    axes, spent, (when, floor) = figure.add_subplot(), view.spending(), view.bounds()
    end = when[-1]
    axes.step(*spent, where="post", color=BLUE, label="spent")
    axes.step(when, floor, where="post", color=ORANGE, label="lower bound at the time")
    if hindsight is not None:
        axes.plot(end, hindsight, "D", color=GREEN, label="best plan in hindsight", clip_on=False)
    if bound > floor[-1] * (1 + 1e-9):
        axes.plot(end, bound, "^", color=ORANGE, label="lower bound in hindsight", clip_on=False)
    axes.set(xlabel="demands arrived", ylabel="cost", xlim=(0, end * 1.02), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, loc="outside upper center", ncols=4, fontsize="small")
    return figure


def curve_plot(curve: Curve, solution: Solution) -> Figure:
    """Return the coverage that each amount of money buys in nested plans, and that of a plan."""
    figure = Figure((8, 3.8), layout="constrained")
    axes, whole = figure.add_subplot(), (curve.full or 1) / 100
    shares = np.append(curve.start, curve.coverage) / whole
    axes.step([0, *curve.spent], shares, where="post", color=BLUE, label="buying the best next")
    share = (solution.coverage or 0) / whole
    axes.plot(solution.cost, share, "D", color=GREEN, label="this plan", clip_on=False)
    axes.set(xlabel="cost", ylabel="coverage, percent", xlim=(0, None), ylim=(0, 102))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, loc="outside upper center", ncols=2, fontsize="small")
    return figure


def map_plot(places: Places, degrees: bool) -> Figure | None:
    """Return a map of the demands and the sites, or None if there are none."""
    if not any(dots.size for dots in places):
        return None
    size = float(np.clip(4000 / max(len(places.bought), 1), 2, 45))
    small = np.clip(8000 / max(len(places.demands), 1), 0.6, 9)
    ring = {"s": 3 * size, "fc": "none", "ec": GREEN, "lw": min(size / 15, 1.2)}
    figure = Figure((8, 6.4), layout="constrained")
    latitude = np.radians(np.concatenate(places)[:, 1].mean()) * degrees
    axes = figure.add_subplot(aspect=1 / max(np.cos(latitude), 0.05), adjustable="datalim")
    layers = [
        ("demand", places.demands, {"s": small, "c": GREY, "lw": 0}),
        ("site", places.left, {"s": size / 3, "c": "#555", "marker": "+", "lw": 0.5}),
        ("owned", places.owned, {"s": size, "c": ORANGE, "marker": "s", "lw": 0}),
        ("bought", places.bought, {"s": size, "c": BLUE, "lw": 0}),
        ("best in hindsight", places.marked, ring),
        ("unmet", places.unmet, {"s": 25, "c": RED, "marker": "x"}),
    ]
    for label, dots, style in layers:
        if dots.size:
            axes.scatter(*dots[:: len(dots) // _MOST_DOTS + 1].T, label=label, **style)
    axes.ticklabel_format(useOffset=False)
    legend = figure.legend(frameon=False, loc="outside upper center", ncols=6, fontsize="small")
    for handle in legend.legend_handles:
        handle.set(sizes=[30])  # type: ignore[union-attr]
    return figure
