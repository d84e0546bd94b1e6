"""A file that lists demands outright, as OR-Library, PACE, FIMI and JSON Lines do."""

from dataclasses import fields
from typing import Any

import numpy as np

from subcover.core.block import Block
from subcover.core.problem import Problem
from subcover.core.reading import Part
from subcover.core.spelling import counted
from subcover.formats.jsonl import Annotated
from subcover.formats.text import Source
from subcover.reading.costs import read_offers
from subcover.reading.offers import Offers
from subcover.reading.reader import Reader


def read_demands(source: Source, reader: Reader, costs: Any) -> tuple[Problem, Offers]:
    """Return the problem of such a file, at other costs where they are given."""
    assert reader.format is not None
    listed: Problem = reader.format.read(source)
    problem = Problem(**{each.name: getattr(listed, each.name) for each in fields(Problem)})
    (block,) = problem.demands
    assert isinstance(block, Block)
    sizes = f"{counted(len(block), 'demand')} and {counted(block.width, 'candidate')}"
    clauses = [f"{reader.format.title} with {sizes}"]
    clauses += ["costs"] if problem.costs else ["each at cost 1"] * (costs is None)
    layout = reader.layout
    if isinstance(listed, Annotated) and (
        table := listed.extra((layout.batch_col, layout.weight_col))
    ):
        _read_fields(table, reader, problem, block, clauses)
    else:
        reader.add(Part(source.name, "; ".join(clauses)))
    offers = read_offers(costs, reader)
    if costs is not None:
        problem.costs = {**(problem.costs or {}), **(offers.costs or {})}
        problem.sites, problem.owned = offers.sites, [*problem.owned, *offers.owned]
    return problem, offers


def _read_fields(
    table: Any, reader: Reader, problem: Problem, block: Block, clauses: list[str]
) -> None:
    """Give roles to the further fields of JSON Lines, as if they were columns."""
    from subcover.reading.attributes import demands_in
    from subcover.reading.leftovers import Wants, settle

    survey = reader.table(table)
    weights, problem.batches, more = demands_in(survey)
    block.weights = block.weights if weights is None else weights
    for column in survey.fitting("need", "target", "cost"):
        survey.doubt(
            f'the field {survey.title(column)!r} is not used; a demand has "k" or "target", and '
            "costs come from --costs"
        )
        survey.set_aside(column, "unused")
    settle(survey, Wants(demands=np.arange(len(block))))
    survey.close(clauses + more)
