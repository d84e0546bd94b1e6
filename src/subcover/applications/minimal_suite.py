"""Test suites: the cheapest tests that keep the coverage in a coverage.py database."""

import os
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from subcover.applications import dispatch
from subcover.applications.dispatch import Posed
from subcover.applications.questions import MinimalSuite
from subcover.applications.targets import asking
from subcover.core.block import Block
from subcover.core.problem import Problem
from subcover.core.reading import Part
from subcover.core.rows import Rows, starts_of
from subcover.core.spelling import counted
from subcover.core.types import Id
from subcover.formats.contexts import Place, Ran, read_contexts
from subcover.formats.junit import is_junit, junit_name, read_junit
from subcover.formats.text import DETECT, Dialect, FilePath, Source, load
from subcover.reading.costs import read_offers
from subcover.reading.offers import Offers
from subcover.reading.reader import Reader
from subcover.reading.suites import Owners, code_of_tests, looks_like_sysmon


def minimal_suite(
    database: FilePath | Source,
    costs: Any = None,
    *,
    fraction: float | None = None,
    times: int | None = None,
    with_test_code: bool = False,
    dialect: Dialect = DETECT,
) -> Problem:
    """Return the problem of choosing tests that run every line, or branch, that any test runs.

    Parameters
    ----------
    database : path
        Written with contexts: `pytest --cov --cov-context=test`, or `dynamic_context`.
        What also runs outside any test, as on import, asks for no test.
    costs : table or mapping, optional
        Each test's duration: a JUnit XML report, or a table with the columns test and duration.
    fraction, times
        Keep only this share of the coverage, or run each line in this many tests.
    with_test_code : bool
        Keep the tests' own lines covered too.
    """
    given: dict[str, Any] = {"costs": costs, "fraction": fraction, "times": times}
    given["with_test_code"] = with_test_code
    return dispatch.pose(MinimalSuite.of(given, dialect), database)


def pose(question: MinimalSuite, source: Source, reader: Reader) -> Posed:
    """Return the problem of a database."""
    ran = read_contexts(source)
    every = {each.test for runs in ran.values() for each in runs} - {""}
    if looks_like_sysmon(ran):
        reader.doubt(
            f"{source.name}: hardly a line was reached twice, as when coverage.py's sysmon core "
            "records only the first test to reach each; that is the default from Python 3.14. "
            "Measure again with COVERAGE_CORE=ctrace, or tests are kept that could go"
        )
    ran = {place: runs for place, runs in ran.items() if all(each.test for each in runs)}
    if not ran:
        fix = "measure with pytest --cov --cov-context=test, or set dynamic_context = test_function"
        raise source.fault(None, f"the database does not say which test ran what; {fix}")
    files = {file for file, _ in ran}
    left_out = set() if question.with_test_code else code_of_tests(files, every)
    if left_out == files:
        reader.doubt(f"{source.name}: only test code ran, so its own lines are the ones to keep")
        left_out = set()
    covering = _covering(
        {p: runs for p, runs in ran.items() if p[0] not in left_out}, every, source, reader
    )
    tests = tuple(sorted(every.union(*covering.values())))
    number = {test: i for i, test in enumerate(tests)}
    members = [number[test] for each in covering.values() for test in sorted(each)]
    rows = Rows(starts_of([len(each) for each in covering.values()]), np.array(members, np.int32))
    block = Block(rows, candidates=tests, names=list(covering))
    sizes = f"{counted(len(block), 'line')} or branches, and {counted(len(tests), 'test')}"
    sizes += f"; {counted(len(left_out), 'file')} of test code left out" * bool(left_out)
    reader.add(Part(source.name, f"a coverage.py database with {sizes}"))
    offers, idle = _durations(question.costs, tests, reader)
    costs = offers.costs
    if costs is not None and (unneeded := set(tests).difference(costs, *covering.values())):
        # A test that reaches nothing that counts needs no duration.
        costs = costs | dict.fromkeys(sorted(unneeded), 1.0)
    problem = Problem([block], costs, offers.owned, origin=lambda _: source.name)
    problem, asked = asking(problem, question.fraction, question.times)
    others = problem.details

    def details(held: frozenset[Id]) -> dict[str, Any]:
        redundant = [test for test in (*tests, *idle) if test not in held]
        return (others(held) if others else {}) | {"redundant": redundant}

    return Posed(replace(problem, details=details), asked)


def _covering(
    ran: dict[Place, set[Ran]], tests: set[str], source: Source, reader: Reader
) -> dict[str, frozenset[str]]:
    owners, covering = Owners(Path(source.name).resolve().parent, tests), {}
    of = cache(lambda runs: owners.of(set(runs)))
    for (file, place), runs in ran.items():
        for i, each in enumerate(of(frozenset(runs))):
            covering[f"{file}:{'->'.join(map(str, place))}" + f" ({i + 1})" * bool(i)] = each
    alone = (each for runs in ran.values() if len(runs) == 1 for each in runs)
    for test, _ in (
        each for each in alone if each.phase == "teardown" and not owners.knows(each.test)
    ):
        reader.doubt(
            f"{source.name}: the source of {test} is not beside it, so the teardown of a shared "
            "fixture may be put down to a test that does not use it; run subcover where pytest ran"
        )
        break
    return covering


def _durations(costs: Any, tests: tuple[str, ...], reader: Reader) -> tuple[Offers, list[str]]:
    """Return the tests' costs, and the tests of a JUnit report that reached no measured code."""
    if not isinstance(costs, str | os.PathLike) or not is_junit(report := load(costs)):
        return read_offers(costs, reader, tests), []
    seconds, by_ending = read_junit(report), defaultdict[str, list[str]](list)
    for name in seconds:
        # A report may have a prefix, and coverage.py's own contexts have no parameters.
        address, bracket, parameters = name.partition("[")
        parts = address.split(".")
        for ending in (".".join(parts[first:]) for first in range(len(parts))):
            for key in {ending, ending + bracket + parameters}:
                by_ending[key].append(name)
    found = {}
    for test in tests:
        name = junit_name(test) if "::" in test else test
        if not (names := [name] if name in seconds else by_ending.get(name)):
            raise report.fault(None, f"it has no test {test}; write it in the run that measures")
        found[test] = names
    reader.add(Part(report.name, f"JUnit XML with {counted(len(seconds), 'duration')}"), main=False)
    idle = sorted(seconds.keys() - {name for names in found.values() for name in names})
    sums = {test: sum(map(seconds.__getitem__, names)) for test, names in found.items()}
    return Offers(dict(sums.items()), priced=True), idle
