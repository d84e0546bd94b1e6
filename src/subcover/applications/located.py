"""Read the points and the sites of a question about coordinates."""

from dataclasses import replace
from typing import Any

import numpy as np

from subcover.applications.questions import Facilities
from subcover.core.errors import InputError
from subcover.core.ids import Numbered
from subcover.core.reading import Part
from subcover.core.spelling import counted
from subcover.reading.costs import is_table, read_offers
from subcover.reading.offers import Offers
from subcover.reading.points import Points, points_in_array, read_points
from subcover.reading.reader import Reader


def points_and_sites(question: Facilities, source: Any, reader: Reader) -> tuple[Points, Offers]:
    """Return the demands, and the sites with their costs. Service areas count as sites."""
    sites, costs = question.sites if question.areas is None else question.areas, question.costs
    priced = read_offers(costs, reader) if is_table(costs) else Offers(priced=costs is not None)
    if sites is None and priced.sites and question.points is None:
        # A table of costs that has coordinates is a table of sites.
        sites, costs = priced, None
    if remembered := sites is None and bool(reader.remembered.sites):
        sites = reader.remembered
    if isinstance(source, np.ndarray | list):
        points = points_in_array(source, reader, "demand")
    else:
        points = read_points(
            reader.table(source), are_sites=sites is None, priced=costs is not None
        )
    offers = _sites(sites, points, reader, costs is not None)
    if remembered:
        reader.add(Part("the plan", f"its {counted(len(offers.sites), 'site')}"), main=False)
    if costs is not None:
        priced = priced if is_table(costs) else read_offers(costs, reader, tuple(offers.sites))
        if reader.guessed_ids and _are_row_numbers(priced, offers):
            reader.restart_by_number()
            return points_and_sites(question, source, reader)
        own, capacities = offers is points.offers, priced.capacities or offers.capacities
        owned = (*offers.owned, *priced.owned)
        offers = replace(
            offers, costs=priced.costs, capacities=capacities, priced=True, owned=owned
        )
        points.offers = offers if own else points.offers
    return points, offers


def _sites(sites: Any, points: Points, reader: Reader, priced: bool) -> Offers:
    if isinstance(sites, np.ndarray | list):
        return points_in_array(sites, reader, "candidate").offers
    if sites is None or isinstance(sites, Offers):
        offers = sites or points.offers
    else:
        offers = read_offers(sites, reader, priced=priced)
    if not offers.sites:
        raise InputError("the sites need the columns x and y, or longitude and latitude")
    return offers


def _are_row_numbers(priced: Offers, sites: Offers) -> bool:
    """Return whether costs name the sites by their row numbers, and not by their ids."""
    named, count = (priced.costs or {}).keys(), len(sites.sites)
    numberings = set(Numbered(count)), set(range(count))
    return not sites.sites.keys() <= named and any(named >= each for each in numberings)
