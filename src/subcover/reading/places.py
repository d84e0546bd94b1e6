"""The coordinates of a table's rows."""

from typing import Any, NamedTuple

import numpy as np

from subcover.core.types import Floats
from subcover.reading.cells import Content
from subcover.reading.names import KNOWN, QUALIFIED
from subcover.reading.survey import Survey
from subcover.reading.vocabulary import DEGREES


class Places(NamedTuple):
    """Each row's coordinates; whether they are degrees; their headers; and their unit, if told.

    Those of a layer are `shaped`, and may have a pyproj system. `name` and `typed` are the table's.
    """

    spots: Floats
    degrees: bool
    titles: str
    unit: str | None = None
    shaped: bool = False
    crs: Any = None
    name: str = ""
    typed: bool = False


def place_columns(survey: Survey) -> tuple[int, int, bool] | None:
    """Return the columns of the coordinates, and whether these are longitude and latitude."""

    def numeric(content: Content) -> bool:
        return content.kind != "ticks" and content.numeric_share >= 0.5

    def same(one: int, other: int) -> bool:
        return bool(np.allclose(table.values(one), table.values(other), rtol=1e-12, atol=0))

    table = survey.table
    shaped = None if table.shapes is None else (len(table.columns) - 2, len(table.columns) - 1)
    if shaped and not table.plain_first:
        return *shaped, bool(table.geographic)
    for worst in (KNOWN, QUALIFIED):
        for across, up in ("longitude", "latitude"), ("x", "y"):
            xs, ys = (survey.fitting(m, worst=worst, test=numeric) for m in (across, up))
            if shaped:
                xs, ys = ([i for i in found if i not in shaped] for found in (xs, ys))
            if xs and ys and (worst == KNOWN or _one_pair(survey, xs, ys)):
                if shaped and all(map(same, (xs[0], ys[0]), shaped)):
                    return *shaped, bool(table.geographic)
                marked = survey.names[xs[0]].unit in DEGREES
                return xs[0], ys[0], across == "longitude" or marked
    return shaped and (*shaped, bool(table.geographic))


def places_of(survey: Survey) -> Places | None:
    """Return each row's coordinates, if the table has any."""
    if (found := place_columns(survey)) is None:
        return None
    x, y, degrees = found
    survey.roles |= {x: "place", y: "place"}
    most = (360.0, 90.0) if degrees else (1e150, 1e150)
    both = [
        survey.table.numbers(i, signed=True, most=limit)
        for i, limit in zip((x, y), most, strict=True)
    ]
    titles = ", ".join(survey.title(i) for i in sorted((x, y)))
    table, spots = survey.table, np.column_stack(both)
    if table.shapes is None or x != len(table.columns) - 2:
        return Places(spots, degrees, titles, survey.names[x].unit)
    plain = all(shape.geom_type == "Point" for shape in table.shapes)
    titles = "points" if plain else "the centres of shapes"
    titles += f" in {table.crs.name}" if table.crs else ""
    return Places(spots, degrees, titles, None, True, table.crs, table.name, table.typed)


def look_like_degrees(spots: Floats, reach: float) -> bool:
    """Return whether coordinates under x and y may well be longitude and latitude."""
    sample, most = spots[:: len(spots) // 1000 + 1], np.abs(spots).max(axis=0)
    if len(spots) < 2 or most.max() > 180 or most.min() > 90 or (sample == np.round(sample)).all():
        return False
    low, high = spots.min(axis=0), spots.max(axis=0)
    span = float(np.hypot(*(high - low)))
    # Made-up planes start near their origin, and places on Earth seldom do.
    away = float(np.hypot(*np.clip(0, low, high))) > max(span / 2, 1)
    fine, finer = ((np.abs(sample - sample.round(n)) > 1e-9).mean() > 0.5 for n in (1, 2))
    return bool(reach >= max(span, 100) or (away and (finer or (fine and reach > span))))


def _one_pair(survey: Survey, xs: list[int], ys: list[int]) -> bool:
    """Return whether there is one pair such as POINT_X and POINT_Y, and no Site X and Site Y."""
    stems = [survey.names[columns[0]].stem[:-1] for columns in (xs, ys)]
    siblings = sum(
        name.words[:-1] == stems[0] and len(name.words[-1]) == 1
        for name in survey.names
        if name.words
    )
    return len(xs) == len(ys) == 1 and stems[0] == stems[1] and siblings <= 2
