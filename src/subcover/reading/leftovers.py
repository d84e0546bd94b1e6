"""The columns that found no use: their roles, and a warning if one could change the answer."""

from dataclasses import dataclass

from subcover.core.reading import Doubt
from subcover.core.spelling import some
from subcover.core.types import Ints
from subcover.reading.dates import changes_arrival
from subcover.reading.names import HINTED, KNOWN, QUALIFIED
from subcover.reading.survey import Survey

_OPTIONS = (
    "cost_col",
    "weight_col",
    "value_col",
    "target_col",
    "batch_col",
    "candidate_col",
    "own_col",
)
#: In these, {it} is the column, and {cost_col} is the flag with the column's name.
_COSTS = Doubt("answer", "if {it} holds the costs, which are now 1 each, pass {cost_col}")
_OTHER_COSTS = Doubt("answer", "to take the costs from {it}, pass {cost_col} and no other costs")
_CAPACITIES = Doubt("answer", "capacities come from --capacity, or from the table of costs")
_CANDIDATES = Doubt("answer", "if {it} holds the candidates, pass {candidate_col}")
_HELD = Doubt(
    "answer", "if {it} marks candidates that exist, pass {own_col}; to bar some, see --exclude"
)
_REACH = Doubt("answer", "the one reach of --within holds for all")
_TARGETS = Doubt("answer", "if {it} says how much each demand needs, pass {target_col}")
_TIMES = Doubt("answer", "every demand needs one candidate, or as many as --times says")
_TICKS = Doubt("answer", "if {it} says which pairs count, pass {value_col}")
_VALUES = Doubt("answer", "to use {it} for the pairs' values, pass {value_col}")
_FIRST_VALUES = Doubt(
    "answer", "if {it} holds distances or amounts, pass {value_col} with --within or --target"
)
_WEIGHTS = Doubt("weights", "every demand counts the same, unless you pass {weight_col}")
_DATES = Doubt("order", "with {batch_col}, demands arrive by date, and those of one date together")


@dataclass(frozen=True)
class Wants:
    """What a table's further columns could still be.

    Attributes
    ----------
    demands, candidates : int array or None
        The number of each row's demand, and of its candidate, if rows have one.
    priced : bool
        Whether the candidates have costs already.
    pairs, targets : bool
        Whether rows are pairs, and whether the question takes a target for each demand.
    """

    demands: Ints | None = None
    candidates: Ints | None = None
    priced: bool = False
    pairs: bool = False
    targets: bool = False


def settle(survey: Survey, wants: Wants) -> None:
    """Give each column that is left a role, with a warning if using it could change the answer."""
    survey.check_width()
    doubted: dict[Doubt, list[int]] = {}
    for column in survey.free:
        role = _role(survey, column)
        for doubt in _joined(_doubts(survey, column, role, wants)):
            doubted.setdefault(doubt, []).append(column)
        survey.set_aside(column, role)
    for (topic, advice), columns in doubted.items():
        names = some(repr(survey.title(i)) for i in columns)
        subject, it = (
            (f"columns {names} are", "one") if columns[1:] else (f"column {names} is", "it")
        )
        flags = {option: survey.argument(option, columns[0]) for option in _OPTIONS}
        survey.doubt(f"the {subject} not used; {advice.format(it=it, **flags)}", topic)


def _joined(doubts: list[Doubt]) -> list[Doubt]:
    topics = dict.fromkeys(doubt.topic for doubt in doubts)
    return [Doubt(t, "; ".join(d.message for d in doubts if d.topic == t)) for t in topics]


def _role(survey: Survey, column: int) -> str:
    name, content, rows = survey.names[column], survey.content(column), len(survey.table)
    if survey.is_row_number(column) or (content.counts and rows > 3 and not name.is_known):
        return "row number"
    if content.kind == "empty" or name.means("remark", worst=QUALIFIED):
        return "unused"
    measured = content.kind == "numbers" and name.means("distance", worst=QUALIFIED)
    dated = name.means("date", worst=QUALIFIED if content.is_whole else KNOWN) and not measured
    if dated or content.kind == "dates":
        return "date"
    if content.is_numeric and name.means("x", "y", "longitude", "latitude", worst=QUALIFIED):
        return "place"
    named = name.means("label", "id", worst=QUALIFIED) or name.means("origin", "destination")
    coded = content.kind == "numbers" and content.is_coded
    worded = content.is_worded and rows > 1 and content.is_distinct
    return "label" if named or coded or worded or name.ends_in_id else "unused"


def _doubts(survey: Survey, column: int, role: str, wants: Wants) -> list[Doubt]:
    name, content = survey.names[column], survey.content(column)
    if role in ("row number", "place") or content.kind == "empty":
        return []
    if role == "date":
        matters = survey.layout.batch_col is None and changes_arrival(survey, column, wants.demands)
        return [_DATES] * matters
    if name.means("status", worst=QUALIFIED) and survey.is_constant(column, wants.candidates):
        return [_HELD]
    if wants.pairs and name.means("candidate") and content.could_be_ids:
        return [_CANDIDATES] * (not survey.is_constant(column, wants.candidates))
    # "900 EUR" is no number, but under "price" it is meant as one.
    meant = content.has_figures and name.means(
        "cost", "capacity", "weight", "size", "distance", worst=QUALIFIED
    )
    if meant or (
        role == "unused" and content.is_numeric and not name.means("remark", worst=QUALIFIED)
    ):
        return _doubts_of_numbers(survey, column, wants)
    return []


def _doubts_of_numbers(survey: Survey, column: int, wants: Wants) -> list[Doubt]:
    name, content = survey.names[column], survey.content(column)
    of_demand = survey.is_constant(column, wants.demands)
    of_candidate = survey.is_constant(column, wants.candidates)
    weighed = survey.reader.weighed or survey.having("weight")
    weights = [_WEIGHTS] * (of_demand and content.kind != "ticks" and not weighed)
    if of_candidate and name.means("cost", worst=HINTED):
        return [_OTHER_COSTS if wants.priced else _COSTS]
    if of_candidate and name.means("capacity", worst=HINTED):
        return [_CAPACITIES]
    if name.means("radius", worst=QUALIFIED) and survey.having("place") and not wants.pairs:
        return [_REACH]
    if of_demand and name.means("target", "need", worst=QUALIFIED):
        return [_TARGETS if wants.targets else _TIMES]
    if of_demand and name.means("weight", "size", worst=HINTED):
        return weights
    if len(survey.table) > 1 and content.is_full and len(set(content.texts)) == 1:
        return []
    # A column belongs to one side for sure only if some id of that side has several rows.
    for_demands = of_demand and survey.repeats(wants.demands)
    for_candidates = of_candidate and survey.repeats(wants.candidates)
    doubts = []
    if wants.pairs and not for_demands and not (for_candidates and wants.priced):
        values = _VALUES if survey.having("value") else _FIRST_VALUES
        doubts.append(_TICKS if content.is_binary and wants.targets else values)
    if of_candidate and content.is_binary:
        doubts += [_HELD] * (not wants.pairs)
    elif of_candidate and not (wants.priced or for_demands):
        doubts.append(_COSTS)
    return doubts + weights
