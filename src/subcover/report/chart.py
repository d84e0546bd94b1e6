"""The map of a page, which Bokeh draws. Names are data there, and so never markup."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import models
from bokeh.embed import json_item
from bokeh.plotting import figure
from bokeh.resources import Resources

from subcover.core.places import Atlas
from subcover.core.types import Floats, Id
from subcover.core.units import unit_named
from subcover.report.plots import BLUE, GREEN, GREY, ORANGE, RED
from subcover.report.scene import Flat

#: Of more demands, or more sites that were not chosen, the map shows an even sample.
_MOST = 150_000


def chart(atlas: Atlas, marked: Sequence[Id] = ()) -> dict[str, Any]:
    """Return a map as Bokeh's `item`, its `script`, and notes on it.

    The page's slider sets the models that are named "first" and "colours".
    """
    sheet, last = _Sheet(atlas), len(atlas.bought)
    order = {site: step for step, site in enumerate(atlas.bought, 1) if site in atlas.sites}
    owned = [site for site in atlas.owned if site in atlas.sites and site not in order]
    left = sorted(atlas.sites.keys() - {*order, *owned}, key=str)
    stride = len(atlas.points) // _MOST + 1
    steps = np.minimum(atlas.steps[::stride], last + 1).astype(np.float32)
    demands = sheet.source("demands", atlas.points[::stride], atlas.names[::stride], step=steps)
    bought = sheet.sites("bought", list(order), step=np.array(list(order.values()), np.float32))
    held, others = sheet.sites("owned", owned), sheet.sites("left", left[:: len(left) // _MOST + 1])
    view = models.CDSView(filter=models.IndexFilter(list(range(len(order))), name="first"))
    sheet.shade_reach(held, owned, ORANGE)
    sheet.shade_reach(bought, list(order), BLUE, view=view)

    colours = models.LinearColorMapper([GREY, RED], low=last, high=last + 1, name="colours")
    dot = float(np.clip(300 / np.sqrt(len(atlas.points) + 1), 2, 6))
    mark, draw = float(np.clip(150 / np.sqrt(last + 1), 4, 10)), sheet.plot.scatter
    fill = {"fill_color": {"field": "step", "transform": colours}, "line_color": None}
    layers = {
        "site": draw(source=others, marker="cross", size=mark * 0.7, color="#555", line_alpha=0.6),
        "demand": draw(source=demands, size=dot, marker="circle" if dot > 2 else "square", **fill),
        "owned": draw(source=held, marker="square", size=mark, color=ORANGE),
        "bought": draw(source=bought, view=view, size=mark, color=BLUE, line_color="white"),
    }
    ringed = sheet.sites("marked", [site for site in marked if site in atlas.sites])
    draw(source=ringed, size=1.7 * mark, fill_color=None, line_color=GREEN)
    for what, layer in layers.items():
        tips = [(what, "@name"), *[("purchase", "@step{0}")] * (what == "bought")]
        side = {"site": "below", "demand": "left"}.get(what, "right")
        hover = {"tooltips": tips, "attachment": side, "visible": False, "limit": 3}
        sheet.plot.add_tools(models.HoverTool(renderers=[layer], **hover))
    script = "\n".join(Resources("inline", components=["bokeh"], log_level="warn").js_raw)
    notes = {"last": last, "stride": stride, "owned": bool(owned), "marked": bool(marked)}
    return {"item": json_item(sheet.plot), "script": script} | notes


class _Sheet:
    """A plot, and the plane that places are put on. Its unit is the metre, where that is known."""

    def __init__(self, atlas: Atlas) -> None:
        sites = np.array(list(atlas.sites.values()), np.float64).reshape(-1, 2)
        spots = np.concatenate([atlas.points, sites])
        size = 1.0 if atlas.degrees else getattr(unit_named(atlas.unit), "size", None)
        self._atlas, self._size, self.plot = atlas, size or 1.0, _canvas(size is not None)
        self._flat = Flat.around(spots) if atlas.degrees else None
        self._middle = (spots.min(axis=0) + spots.max(axis=0)) / 2

    def source(self, name: str, spots: Floats, names: Sequence[Any], **more: Any) -> Any:
        x, y = self._plane(spots.reshape(-1, 2)).T.astype(np.float32)
        data = {"x": x, "y": y, "name": list(map(str, names))} | more
        return models.ColumnDataSource(data, name=name)

    def sites(self, name: str, ids: Sequence[Id], **more: Any) -> Any:
        return self.source(name, np.array([self._atlas.sites[site] for site in ids]), ids, **more)

    def shade_reach(self, source: Any, ids: Sequence[Id], colour: str, **style: Any) -> None:
        atlas, gap = self._atlas, np.full((1, 2), np.nan)
        style |= {"source": source, "color": colour, "fill_alpha": 0.07, "line_alpha": 0.45}
        if atlas.reach:
            self.plot.circle("x", "y", radius=atlas.reach * self._size, **style)
        elif atlas.outlines is not None:
            rings = ([np.vstack([self._plane(r), gap]) for r in atlas.outlines(at)] for at in ids)
            lines = [np.concatenate(each)[:-1] for each in rings]
            source.data.update(xs=[xy[:, 0] for xy in lines], ys=[xy[:, 1] for xy in lines])
            self.plot.patches("xs", "ys", **style)

    def _plane(self, spots: Floats) -> Floats:
        return self._flat(spots) if self._flat else (spots - self._middle) * self._size


def _canvas(metres: bool) -> Any:
    zoom = models.WheelZoomTool(zoom_on_axis=False)
    plot = figure(
        name="map",
        sizing_mode="stretch_both",
        match_aspect=True,
        tools=["pan", zoom, "zoom_in", "zoom_out", "reset", "save"],
        active_scroll=zoom,
        toolbar_location="above",
    )
    plot.grid.visible = plot.axis.visible = False
    plot.toolbar.logo, plot.background_fill_color = None, "#f8fafc"
    ticks = [float(f"{digit}e{power}") for power in range(-6, 10) for digit in (1, 2, 5)]
    bare = {"dimensional": models.Metric(base_unit="", include=[""], ticks=ticks), "unit": ""}
    plot.add_layout(
        models.ScaleBar(
            range=plot.x_range,
            location="bottom_left",
            name="scale",
            **({"unit": "m"} if metres else bare),
        )
    )
    return plot
