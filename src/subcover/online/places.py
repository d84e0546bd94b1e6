"""Where a plan's sites and demands lie."""

import copy
import warnings
from typing import NamedTuple

import numpy as np

from subcover.core.block import Block
from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.geometry import Geometry, Neighbourhood, in_space, straight
from subcover.core.results import number
from subcover.core.rows import one_row, side_by_side
from subcover.core.types import ROUNDOFF, Floats, Ints
from subcover.online.grid import Grid
from subcover.online.history import Entry
from subcover.online.ledger import Ledger

#: So many of the latest demands that have a place say where demands tend to come.
REMEMBERED = 131_072
_TOLD = ("reach", "geographic", "sites_apart")


class SiteMap(NamedTuple):
    """Sites in a grid, the candidate of each, and each candidate's number among them, or -1."""

    key: tuple[int, float, int]
    sites: Floats
    grid: Grid
    candidates: Ints
    numbers: Ints


def locate(ledger: Ledger, geometry: Geometry) -> Floats:
    """Note where candidates lie, and how far they reach. Return the rows of the new sites."""
    candidates, totals, sites = ledger.candidates, ledger.totals, geometry.sites
    told, before = ledger.derived.get("geometry", (None, None))
    places, new = ledger.sites, ledger.sites[:0]
    if told is not geometry or before is not places:
        ids = [site for site in sites if candidates.accepts_new or candidates.knows(site)]
        if ids:
            given = np.column_stack([candidates.index(ids), [sites[site] for site in ids]])
            old, counts = np.isin(given[:, 0], places[:, 0]), geometry.reach or totals["reach"]
            new, places = given[~old], _unmoved(ledger, given[old], bool(counts))
        if new.size:
            places = np.concatenate([places, new])
            places = places[np.argsort(places[:, 0], kind="stable")]
    told = geometry.reach, geometry.geographic, -1 if geometry.at_points else 1
    changed = geometry.reach and sites and told != tuple(totals[name] for name in _TOLD)
    if changed or places is not ledger.sites:
        ledger.replace("sites", places)
    for name, value in zip(_TOLD if changed else (), told, strict=False):
        totals[name] = value
    if sites and not (totals["reach"] or totals["sites_apart"]):
        # Streets or areas say who is in reach.
        totals["geographic"], totals["sites_apart"] = told[1:]
    ledger.derived["geometry"] = geometry, ledger.sites
    return new


def _unmoved(ledger: Ledger, given: Floats, counts: bool) -> Floats:
    """Return the plan's sites. One may move only if places do not say what it serves."""
    rows = np.searchsorted(ledger.sites[:, 0], given[:, 0])
    same = np.isclose(ledger.sites[rows], given, rtol=ROUNDOFF, atol=0).all(axis=1)
    if same.all():
        return ledger.sites
    first = int(same.argmin())
    was, now = (
        ", ".join(f"{v:.12g}" for v in row[1:]) for row in (ledger.sites[rows[first]], given[first])
    )
    site = ledger.candidates.ids[int(given[first, 0])]
    moved = f"site {site!r} is at {now}, but the plan has it at {was}"
    if counts:
        raise InputError(f"{moved}. A site cannot move: give the new place another id")
    warnings.warn(f"{moved}; the map now shows the new place", SubcoverWarning, stacklevel=2)
    places = ledger.sites.copy()
    places[rows] = given
    return places


def with_all_sites(ledger: Ledger, block: Block) -> Block:
    """Return a block of points with the plan's sites in reach that its own list lacks."""
    geometry, points, ids = block.geometry, block.points, block.candidates
    if geometry is None or points is None or ids is None or not len(block):
        return block
    if not 0 < len(geometry.sites) < len(ledger.sites):
        return block
    others = ledger.sites[~np.isin(ledger.sites[:, 0], ledger.candidates.index(ids))]
    more = Neighbourhood(others[:, 1:], geometry.reach, geometry.geographic).rows(points)
    whole = copy.copy(block)
    whole.rows = side_by_side(block.rows, more._replace(members=more.members + np.int32(len(ids))))
    whole.candidates = (*ids, *ledger.candidates.named(others[:, 0].astype(np.int64)))
    whole.width = len(whole.candidates)
    return whole


def sites_apart(ledger: Ledger) -> bool:
    """Return whether the plan has sites that are not just its demands' points."""
    if ledger.totals["sites_apart"] or not ledger.sites.size:
        return bool(ledger.totals["sites_apart"] > 0)
    # Format 1 did not say.
    points = np.concatenate([ledger.points, ledger.archive.last_points(1000)]) @ (1, 1j)
    return not np.isin(points, ledger.sites[:, 1:] @ (1, 1j)).all()


def site_map(ledger: Ledger, reach: float) -> SiteMap:
    """Return the plan's sites, for this reach."""
    sites, geographic = ledger.sites, int(ledger.totals["geographic"])
    known: SiteMap | None = ledger.derived.get("sites")
    if known is None or known.key != (id(sites), reach, geographic):
        grid, candidates = Grid(len(sites), reach, geographic), sites[:, 0].astype(np.int64)
        grid.extend(sites[:, 1:])
        numbers = np.full(candidates.max(initial=0) + 2, -1)
        numbers[candidates] = np.arange(candidates.size)
        known = SiteMap((id(sites), reach, geographic), sites, grid, candidates, numbers)
        ledger.derived["sites"] = known
    return known


def served_at(ledger: Ledger, place: Floats) -> Block:
    """Return the demand for any site in reach of a place."""
    reach, geographic = float(ledger.totals["reach"]), int(ledger.totals["geographic"])
    if not reach:
        raise InputError("add_at needs to know the sites and their reach; call locate first")
    known = site_map(ledger, reach)
    here, close = in_space(place[None], geographic), np.sort(known.grid.around(place))
    lengths = np.linalg.norm(in_space(known.sites[close, 1:], geographic) - here, axis=1)
    ids = ledger.candidates.named(known.candidates[close[lengths <= straight(reach, geographic)]])
    row = one_row(np.arange(len(ids), dtype=np.int32), None, 1)
    reason = f"no site is within {number(reach)}"
    block = Block(row, candidates=ids, points=place[None], explain=lambda _: reason)
    block.geometry = Geometry({}, reach, geographic)
    return block


class Trail:
    """The places of a plan's latest demands, in a grid that catches up when it is asked."""

    def __init__(self, ledger: Ledger, reach: float) -> None:
        self.key = reach, int(ledger.totals["geographic"])
        self.grid = Grid(REMEMBERED, *self.key)
        #: The last entry that the grid has seen, its position, and how many of its places.
        self._seen: tuple[Entry, int, int] | None = None

    def follows(self, entries: list[Entry]) -> bool:
        """Return whether none of the demands that the grid has seen was rolled back."""
        if self._seen is None:
            return False
        entry, position, _ = self._seen
        return position < len(entries) and entries[position] is entry

    def catch_up(self, ledger: Ledger, count: int) -> None:
        """Add all places up to the first `count` of the latest entry."""
        entries, seen, self._seen = ledger.entries, self._seen, None
        _, first, skipped = seen or (None, 0, 0)
        parts, total = [], 0
        for position in range(len(entries) - 1, first - 1, -1):
            if (points := entries[position].points) is not None:
                last = count if position == len(entries) - 1 else None
                parts.append(points[skipped if position == first else 0 : last])
                total += len(parts[-1])
            if total >= REMEMBERED:
                break
        if seen is None and total < REMEMBERED:
            parts.append(ledger.archive.last_points(REMEMBERED - total))
        self.grid.extend(parts[0] if len(parts) == 1 else np.concatenate(parts[::-1]))
        self._seen = entries[-1], len(entries) - 1, count
