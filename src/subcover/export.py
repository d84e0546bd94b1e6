"""A result as a file to open elsewhere: a table, a layer or a page."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from subcover.core.problem import Problem
from subcover.core.projections import DEGREES
from subcover.core.results import Solution
from subcover.core.types import Id
from subcover.formats.output import MAPS, PAGES, WRITERS, Result, check_writable, write_result
from subcover.report.others import as_json


def save(path: str | os.PathLike[str], problem: Problem, solution: Solution) -> None:
    """Write a solution in the format that the extension names, as `subcover solve -o` does.

    A table or a layer has the chosen sites with their original columns. A .html page is a report.

    Examples
    --------
    >>> import subcover as sc
    >>> problem = sc.read("examples/homes.csv", sites="examples/masts.csv", within=4)
    >>> sc.save(path := getfixture("tmp_path") / "plan.csv", problem, sc.solve(problem))
    >>> path.read_text().splitlines()[0]
    'candidate,cost,id,x,y'
    """
    check_writable(Path(path), [], [*WRITERS, *PAGES, *(MAPS if problem.sites else ())])
    rows = list(zip(map(str, solution.selected), solution.costs, strict=True))
    data: dict[str, Any] = {"selected": [site for site, _ in rows], "cost": solution.cost}
    data |= {"lower_bound": solution.lower_bound} | as_json(solution)
    result = with_others(Result(data, ("candidate", "cost"), rows), solution, problem)
    write_result(Path(path), with_page(with_sites(result, problem), problem, solution))


def with_others(result: Result, solution: Solution | None, problem: Problem | None) -> Result:
    """Return a result whose table has the candidates of all alternatives, if there are any."""
    if solution is None or solution.alternatives is None:
        return result
    (first, *header), rows = solution.alternatives.table()
    costs = (None if problem is None else problem.costs) or {}
    cells = [[str(site), costs.get(site, 1.0), *rest] for site, *rest in rows]
    return result._replace(header=[first, "cost", *header], rows=cells)


def with_page(result: Result, problem: Problem, solution: Solution) -> Result:
    """Return a result that can be written as a report."""

    def page() -> str:
        from subcover.report.page import solution_page

        return solution_page(problem, solution)

    return result._replace(page=page)


def with_sites(
    result: Result,
    problem: Problem | None,
    others: Mapping[Id, Any] | None = None,
    degrees: bool = False,
) -> Result:
    """Return a result whose candidates have their places, and the columns of their own table.

    `others` are the places of a plan's sites, which are in `degrees` or on a plane.
    """
    from subcover.formats.maps import Placed

    sites = {} if problem is None else problem.sites
    places = {str(site): spot for site, spot in {**(others or {}), **sites}.items()}
    if "candidate" not in result.header or not places:
        return result
    ids = [row[result.header.index("candidate")] for row in result.rows]
    service = None if problem is None else problem.service
    spots = np.array([places.get(site, (np.nan, np.nan)) for site in ids]).reshape(-1, 2)
    placed = Placed(spots, None, service.crs if service else DEGREES if degrees else None)
    own = ("longitude", "latitude") if placed.crs is DEGREES else ("x", "y")
    columns = [
        (name, [None if np.isnan(v) else v for v in spots[:, i].tolist()])
        for i, name in enumerate(own)
    ]
    if service and service.listing:
        table, rows = service.listing.table, service.listing.rows_of(ids)
        columns = service.listing.columns(rows)
        if table.shapes is not None and None not in rows:
            placed = Placed(spots, table.shapes[rows], table.crs or placed.crs)
    header, cells = list(result.header), [list(row) for row in result.rows]
    for name, values in columns:
        taken = [each.casefold() for each in header]
        if name.casefold() in taken and all(
            row[taken.index(name.casefold())] == v for row, v in zip(cells, values, strict=True)
        ):
            continue
        name = name or "column"
        while name.casefold() in (*taken, "geometry", "geom"):
            name += "_"
        header.append(name)
        for row, value in zip(cells, values, strict=True):
            row.append(value)
    return result._replace(header=header, rows=cells, placed=placed)
