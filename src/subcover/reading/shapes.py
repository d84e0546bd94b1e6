"""Tell the shape of a main table, which is pairs, a matrix or points, and read the first two."""

from itertools import pairwise
from typing import Any

import numpy as np

from subcover.core.block import is_matrix
from subcover.core.reading import Part
from subcover.core.spelling import counted
from subcover.reading.costs import read_offers
from subcover.reading.keys import Keys, find_keys, promises_lists, says_how_much
from subcover.reading.long import Long
from subcover.reading.margins import Margins
from subcover.reading.matrix import read_matrix
from subcover.reading.names import KNOWN, QUALIFIED, USUAL
from subcover.reading.offers import Offers
from subcover.reading.pairs import Pairs, matrix_pairs
from subcover.reading.places import place_columns
from subcover.reading.reader import Reader
from subcover.reading.survey import Survey

_VALUES = ("distance", "impact", "probability", "amount", "tick")


def read_pairs(
    source: Any, reader: Reader, meaning: str, costs: Any, *, targeted: bool = False
) -> Pairs:
    """Return the pairs of a table or a matrix, with their candidates.

    `meaning` is what their values are: distance, impact, probability or amount. Only amounts may
    be absent. With `targeted`, the question has a target for them.
    """
    if is_matrix(source) or isinstance(source, list):
        return _of_array(source, reader, costs)
    survey, reader.measures = reader.table(source), meaning != "amount" or targeted
    # A list of costs follows the candidates. A table of costs comes first, and helps to find them.
    listed = isinstance(costs, np.ndarray | list | tuple)
    offers = Offers({}, priced=True) if listed else read_offers(costs, reader)
    shape = _shape(survey, offers)
    if isinstance(shape, Margins):
        pairs = read_matrix(survey, shape, meaning, offers)
    else:
        pairs = Long(survey, shape, offers).pairs(meaning, targeted)
    if listed:
        pairs.offers.costs = read_offers(costs, reader, pairs.candidates).costs
    return pairs


def has_points(survey: Survey) -> bool:
    """Return whether each row of a table is a point, and not a pair that has coordinates too."""
    if place_columns(survey) is None or survey.layout.value_col or _is_wide(survey) is not None:
        return False
    if (keys := find_keys(survey, KNOWN)) is None:
        return not (survey.layout.demand_col and survey.fitting("candidate", worst=USUAL)) or all(
            survey.content(i).is_distinct for i in survey.find(survey.layout.demand_col)
        )
    if survey.fitting("distance", test=lambda content: content.is_numeric):
        return False
    if says_how_much(survey, keys.demand) and survey.content(keys.candidate).is_distinct:
        return True
    named = survey.names[keys.candidate].fit("candidate") < USUAL
    return not named and any(survey.content(i).is_distinct for i in (*keys, *survey.fitting("id")))


def _of_array(source: Any, reader: Reader, costs: Any) -> Pairs:
    pairs = matrix_pairs(source)
    for option in ("wide", "repeats"):
        reader.use(option)
    sizes = counted(len(pairs.demands), "demand"), counted(len(pairs.candidates), "candidate")
    reader.add(Part("the matrix", " by ".join(sizes)))
    pairs.offers = read_offers(costs, reader, pairs.candidates)
    return pairs


def _is_wide(survey: Survey) -> bool | None:
    """Return whether the user said that a table is a matrix, or that it is none."""
    layout = survey.layout
    survey.reader.use("wide")
    if layout.wide is None and (layout.transpose or layout.format == "matrix"):
        return True
    return layout.wide


def _shape(survey: Survey, offers: Offers) -> Keys | Margins:
    """Return the columns of the demands and of the candidates, or else the parts of a matrix."""
    layout, wide, known = survey.layout, _is_wide(survey), offers.costs or ()
    demand = survey.named("demand_col", "demand")
    # The flag may be meant for the table of costs alone.
    candidate = survey.named("candidate_col", "candidate", required=not known)
    if demand is not None and demand == candidate:
        raise survey.fault("the demands and the candidates are the same column")
    if not wide and survey.named("value_col", "value") is not None:
        wide = False
    if not wide and (keys := find_keys(survey, KNOWN, known)) and _are_pairs(survey, keys):
        return keys
    if wide is not False:
        ticked = not (survey.reader.measures or layout.target_col or survey.fitting("target"))
        margins = Margins(survey, known, ticked)
        if wide and not margins.cells:
            raise survey.fault("it has no column of numbers or ticks, so it is no matrix")
        if wide or _is_matrix(survey, margins, ticked):
            return margins
    if keys := find_keys(survey, QUALIFIED, known):
        return keys
    role = "candidate" if demand is not None or survey.fitting("demand", "origin") else "demand"
    network = bool(survey.fitting("tail") and survey.fitting("head"))
    raise survey.missing(
        role, f"{role}_col", "; for a network, pass --flow or --influence" * network
    )


def _are_pairs(survey: Survey, keys: Keys) -> bool:
    """Return whether two columns with fitting names hold ids, and are no cells of a matrix."""
    names, contents = [survey.names[i] for i in keys], [survey.content(i) for i in keys]
    sure = all(
        column in survey.roles or survey.names[column].fit(role) < USUAL
        for role, column in keys._asdict().items()
    )
    if sure or survey.having("value") or survey.fitting(*_VALUES):
        return True
    if all(name.means("origin", "destination") for name in names):
        return True
    cells = [i for i in survey.free if i not in keys and survey.content(i).is_numeric]
    cells = [i for i in cells if not survey.is_row_number(i)]
    if not contents[1].is_worded and cells:
        # As in "town, Hospital, Clinic", whose distances are whole numbers.
        listed = not survey.reader.measures and promises_lists(survey, keys.candidate)
        return listed or not (contents[0].is_distinct or contents[0].is_binary)
    one_row_each = contents[0].is_distinct or contents[1].is_distinct
    return len(cells) < 2 or not one_row_each or any(promises_lists(survey, i) for i in keys)


def _is_matrix(survey: Survey, margins: Margins, ticked: bool) -> bool:
    """Return whether a table is a matrix. If it could as well be something else, refuse it."""
    cells = margins.cells[:100]
    good = [i for i in cells if survey.content(i).numeric_share == 1]
    marked = ticked and any(survey.content(i).kind == "ticks" for i in good)
    # Columns of one series with a bad cell are still a matrix, so that the error can name the cell.
    good += [
        i for i in cells if i not in good and survey.content(i).is_numeric and survey.has_kin(i)
    ]
    if len(good) < max(1 if marked else 2, 0.6 * len(cells)):
        return False
    values = [i for i in survey.fitting(*_VALUES) if i in cells and len(survey.title(i)) > 1]
    if values and len(cells) < 5 and not all(survey.content(i).is_binary for i in cells):
        return False
    if survey.layout.labels is not None or len(cells) < 2:
        return True
    first, second = [i for i in (margins.ids, *cells) if i is not None][:2]
    if survey.is_row_number(first):
        first, second = cells[:2]
    series = margins.ids is not None and all(map(survey.has_kin, cells))
    if not series and _could_be_pairs(survey, first, second):
        flags = survey.argument("demand_col", first), survey.argument("candidate_col", second)
        raise survey.fault(
            f"this could be pairs or a matrix; for pairs pass {' '.join(flags)}, and else "
            "--format matrix"
        )
    if survey.headless and len(survey.table.columns) == 2 and not ticked:
        raise survey.fault(
            "two columns without a header could be coordinates or a matrix; add the header x,y "
            "or longitude,latitude, or pass --format matrix"
        )
    return True


def _could_be_pairs(survey: Survey, first: int, second: int) -> bool:
    """Return whether two columns repeat as ids do, with no pair twice."""
    one, other = survey.content(first), survey.content(second)
    if len(survey.table) < 3 or one.is_distinct:
        return False
    if not all(content.is_full and content.could_be_ids for content in (one, other)):
        return False
    series = survey.has_kin(first) and survey.names[first].family == survey.names[second].family
    if (series and len(survey.free) > 3) or (one.is_binary and other.is_binary):
        return False
    ones, others = one.texts, other.texts
    in_runs = 1 + sum(a != b for a, b in pairwise(ones)) == len(set(ones))
    dense = len(set(ones)) * len(set(others)) <= 2 * len(ones)
    return (in_runs or dense) and len(set(zip(ones, others, strict=True))) == len(ones)
