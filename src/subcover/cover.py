"""`OnlineCover`: a ledger, the policy that adds to it, and the store that keeps it."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from subcover.core.adapting import as_demand
from subcover.core.candidates import Candidates, listed_ids
from subcover.core.checks import whole
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.flags import OWNED
from subcover.core.geometry import checked_geometry, checked_place
from subcover.core.intake import each_item
from subcover.core.options import one_of
from subcover.core.problem import Problem
from subcover.core.results import Purchase, Solution, Step, frame, html_summary, number
from subcover.core.types import Id, Unmet
from subcover.online import changes, feeding
from subcover.online.admission import Gate
from subcover.online.ledger import Ledger
from subcover.online.policies import POLICIES
from subcover.online.policies.policy import Policy
from subcover.online.store import Store, atomic
from subcover.online.turns import taking_turns
from subcover.online.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@taking_turns
class OnlineCover:
    """Meet demands as they arrive. What is bought stays bought.

    Parameters
    ----------
    costs : mapping, pandas Series or sequence, optional
        The cost of each candidate; a sequence gives those of the ids 0, 1, ... Without costs, any
        id is a candidate and costs 1.
    owned, excluded : iterable of ids
        Candidates held from the start at no charge, and never to be bought.
    policy : {"auto", "greedy", "round-or-separate", "exact-lp", "mutual-lp"}
        Also "mutual-round-or-separate", the polynomial form of `mutual-lp`.
    seed : int
        The same seed gives the same plan, in any process.
    unmet : {"error", "partial"}
        Whether a demand that cannot be met raises, or is met as far as it can be and listed.
    forecast : demands, optional
        Likely demands, as for `expect`.

    Examples
    --------
    >>> import subcover as sc
    >>> plan = sc.OnlineCover({"a": 3, "b": 1, "c": 2})
    >>> plan.add(sc.AnyOf(["a", "b"]), name="school").bought
    ['b']
    >>> plan.add(sc.KOf(["a", "b", "c"], 2)).bought
    ['c']
    >>> plan.selected, plan.cost, plan.lower_bound
    (['b', 'c'], 3.0, 3.0)
    """

    def __init__(
        self,
        costs: Any = None,
        owned: Iterable[Id] = (),
        excluded: Iterable[Id] = (),
        policy: str = "auto",
        seed: int = 0,
        *,
        unmet: Unmet = "error",
        forecast: Any = None,
    ) -> None:
        one_of(unmet, ("error", "partial"), "value of unmet")
        self._store, self._unmet = Store(), unmet
        self._adopt(Ledger(Candidates(costs, owned, excluded)), policy, seed)
        if forecast is not None:
            self.expect(forecast)

    @classmethod
    def open(
        cls,
        path: str | Path,
        costs: Any = None,
        owned: Iterable[Id] = (),
        excluded: Iterable[Id] = (),
        policy: str | None = None,
        seed: int | None = None,
        *,
        unmet: Unmet = "error",
        forecast: Any = None,
        raise_targets: bool = False,
        dry_run: bool = False,
    ) -> Self:
        """Return the plan in a file, which is created if there is none.

        Each change is on disk before its call returns. A named demand that the plan knows is
        skipped. Within a `with` block no other process can write, and its end closes the file.

        Parameters
        ----------
        costs, owned, excluded
            For a plan that exists, these act as `offer`, `own` and `withdraw`.
        policy, seed
            By default the file's, or "auto" and 0. They cannot change.
        raise_targets : bool
            Let a known demand come again with a higher target.
        dry_run : bool
            Work on the plan in memory, and store nothing.

        Examples
        --------
        >>> import subcover as sc
        >>> path = getfixture("tmp_path") / "plan.db"
        >>> with sc.OnlineCover.open(path, {"a": 3, "b": 1}) as plan:
        ...     plan.add(sc.AnyOf(["a", "b"]), name="school").bought
        ['b']
        >>> with sc.OnlineCover.open(path) as plan:
        ...     plan.selected
        ['b']
        """
        from subcover.store.planfile import PlanFile

        owned, excluded = listed_ids(owned, "owned"), listed_ids(excluded, "excluded")
        file = PlanFile(Path(path), dry_run, raise_targets)
        plan = cls(unmet=unmet)
        changing = costs is not None or bool(owned or excluded)
        try:
            if file.is_blank():
                plan = cls(costs, owned, excluded, policy or "auto", seed or 0, unmet=unmet)
                settings = {"policy": plan.policy, "seed": plan.seed, "accepts_new": costs is None}
                file.create(plan._ledger, settings)
            plan._store = file
            with file.writing() if changing or forecast is not None else nullcontext():
                if not file.is_blank():
                    plan._adopt(*file.resume())
                for what, asked in (("policy", policy), ("seed", seed)):
                    if asked not in (None, own := getattr(plan, what)):
                        raise InputError(f"{path}: the plan's {what} is {own}, and cannot change")
                if changing:
                    plan._change(changes.update, costs, owned, excluded)
                if forecast is not None:
                    plan.expect(forecast)
        except BaseException:
            file.close()
            raise
        return plan

    def close(self, *, discard_if_empty: bool = False) -> None:
        """Let go of the plan's file, if it has one. It can still be read, but not changed.

        With `discard_if_empty`, a file that this opening made, and that has no demand, goes.
        """
        if discard_if_empty and not self.demands:
            self._store.discard()
        self._store.close()

    def __enter__(self) -> Self:
        if self._store.hold():
            self._adopt(*self._store.resume())
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add(self, demand: Demand, name: Hashable | None = None) -> Step:
        """Meet one demand now. If this raises, the plan is as it was before.

        Examples
        --------
        >>> import subcover as sc
        >>> sc.OnlineCover({"a": 3, "b": 1}).add(sc.AnyOf(["a", "b"]), name="school")
        Step(bought=['b'], cost=1, rule='thrifty')
        """
        return self._gate.commit(as_demand(demand), name)

    def add_at(self, point: Any, name: Hashable | None = None) -> Step:
        """Give a point a site in reach, of those that `locate` or an earlier problem placed.

        Examples
        --------
        >>> import subcover as sc
        >>> plan = sc.OnlineCover({"edge": 10, "centre": 11})
        >>> plan.locate({"edge": (-0.9, 0), "centre": (0.1, 0)}, within=1)
        >>> plan.add_at((0, 0), "first home")
        Step(bought=['centre'], cost=11, rule='look-ahead')
        """
        from subcover.online.places import served_at

        block = served_at(self._ledger, checked_place(point, "the point"))
        block.names = None if name is None else (name,)
        return atomic(self._ledger, self._store, self._gate.one, block)

    def add_many(self, demands: Any) -> Step:
        """Meet demands one after another: an iterable of them, a `Block` or a SciPy matrix.

        If one raises, those before it stay in the plan. A block is checked whole before it starts.
        """
        start = self._ledger.mark()
        self._gate.commit_many(demands)
        return self._ledger.since(start)

    def add_batch(self, demands: Any, *, iterations: int | None = None) -> Step:
        """Meet demands that are known together, by solving them jointly. All are added, or none.

        `auto` follows the joint cover as far as its allowance has room. The paper's policies take
        the demands one after another. `iterations` limits the search, as in `solve`.
        """
        items = list(each_item(demands))
        return atomic(self._ledger, self._store, self._gate.together, items, iterations)

    def add_problem(
        self,
        problem: Problem,
        *,
        shuffle: bool = False,
        batch_size: int | None = None,
        forecast: Any = None,
        progress: Callable[[int, int], object] | None = None,
    ) -> Step:
        """Take a problem's candidates, then let its demands arrive. Bad input changes nothing.

        Parameters
        ----------
        shuffle : bool
            Let them arrive in an order drawn from the seed.
        batch_size : int, optional
            Solve so many at a time jointly. By default the problem's own batches, if it has any.
        progress : callable, optional
            Is told now and then how many demands have arrived, and how many there are. For a
            stream, it is told the pieces.
        """
        start, store = self._ledger.mark(), self._store
        if self.view.by_number:
            problem = problem.numbered()
            forecast = forecast.numbered() if isinstance(forecast, Problem) else forecast
        if problem.reading is not None and not shuffle and batch_size is None:
            problem.reading.warn("order")
        how = feeding.How(
            self.seed if shuffle else None,
            batch_size,
            None if forecast is None else lambda: self.expect(forecast),
            progress or (lambda done, total: None),
        )
        with store.writing(), problem.located():
            try:
                store.arriving = problem.reading.to_json() if problem.reading else None
                feeding.feed(self._gate, problem, how)
            finally:
                store.arriving = None
        return self._ledger.since(start)

    def read(self, path: Any, *, cluster: Any = None, **options: Any) -> Problem:
        """Return the problem in a file, as `subcover.read` does, with what the plan remembers.

        The sites, the reach, the columns and the dialect of earlier runs hold where they apply to
        this file, unless `options` say otherwise.
        """
        from subcover.applications.remembering import read_for
        from subcover.inputs import read_on

        ledger, store = self._ledger, self._store
        return read_on(cluster, lambda workers: read_for(ledger, store, path, options | workers))

    def expect(self, forecast: Any) -> None:
        """Set likely demands that steer `auto`. Nothing is bought until a real demand needs it."""
        if self.policy != "auto":
            raise InputError(f"a forecast steers only the policy auto, not {self.policy}")
        self._change(changes.expect, forecast, self.seed)

    def locate(self, sites: Mapping[Id, Any], within: float, *, geographic: bool = False) -> None:
        """Say where candidates lie and how far each reaches, for `add_at` and for looking ahead.

        With `geographic`, places are longitude and latitude, and `within` is in metres.
        """
        geometry = checked_geometry(sites, within, geographic)

        def work() -> None:
            self._ledger.candidates.index(list(geometry.sites))
            self._gate.locate(geometry)

        atomic(self._ledger, self._store, work)

    def offer(self, costs: Any) -> None:
        """Add candidates, or change the cost of those that have not been bought."""
        self._change(changes.offer, costs)

    def own(self, candidates: Iterable[Id]) -> None:
        """Record candidates that were acquired elsewhere. They add nothing to `cost`."""
        self._change(changes.own, candidates)

    def withdraw(self, candidates: Iterable[Id]) -> None:
        """Exclude candidates for good. What has been bought stays."""
        self._change(changes.withdraw, candidates)

    def hindsight(
        self, time_limit: float | None = None, *, iterations: int | None = None
    ) -> Solution:
        """Return the best known cover of all demands so far, and a bound of LP strength or more.

        The limits are those of `solve`. The plan does not change.
        """
        from subcover.offline.effort import Effort
        from subcover.online.hindsight import best_cover

        return best_cover(self._ledger, Effort.bounded(time_limit, iterations, self.seed))

    def tighten(self) -> float:
        """Raise `lower_bound` to LP strength, and return it. Later purchases do not change."""
        from subcover.online.hindsight import tighten

        self._change(tighten)
        return self.lower_bound

    @property
    def view(self) -> View:
        """The plan's details, for tables and pictures."""
        return View(self._ledger, self._store)

    @property
    def selected(self) -> list[Id]:
        """The ids bought, in order."""
        return self._ledger.candidates.named(self._ledger.bought["candidate"])

    @property
    def cost(self) -> float:
        """The new spending. Owned candidates add nothing."""
        return float(self._ledger.totals["cost"])

    @property
    def lower_bound(self) -> float:
        """No plan that meets the same demands costs less, even with hindsight."""
        return self._ledger.lower_bound

    @property
    def purchases(self) -> list[Purchase]:
        """Every purchase, in order."""
        return self.view.purchases()

    @property
    def demands(self) -> int:
        """How many demands have arrived."""
        return self._ledger.demands

    @property
    def unmet(self) -> list[Hashable]:
        """The names of the demands that could be met only in part."""
        return [short.name for short in self._ledger.shortfalls]

    @property
    def owned(self) -> list[Id]:
        """The ids held at no charge."""
        return self._ledger.candidates.named(np.flatnonzero(self._ledger.candidates.mask(OWNED)))

    @property
    def policy(self) -> str:
        """The name of the policy."""
        return self._policy_name

    @property
    def seed(self) -> int:
        """The seed of every random choice."""
        return self._policy.seed

    @property
    def oracle_calls(self) -> int:
        """How many values have been asked of Python functions."""
        return int(self._ledger.totals["oracle_calls"])

    @property
    def fractional(self) -> dict[Id, float]:
        """Each candidate's largest entry in an online LP, if not 0, under the paper's policies."""
        entries = [entry for layer in self._ledger.fractions.values() for entry in layer.items()]
        return {self._ledger.candidates.ids[j]: value for j, value in sorted(entries)}

    @property
    def rounds(self) -> int:
        """The number of rounds of rounding so far (k), under the paper's policies."""
        return int(self._ledger.totals["rounds"])

    def to_frame(self) -> Any:
        """Return the purchases as a DataFrame: pandas if it is installed, else Polars."""
        return frame(Purchase._fields, self.purchases)

    def plot_spending(self) -> "Figure":
        """Return a Matplotlib figure of the spending and the lower bound over time."""
        from subcover.report.plots import spending_plot

        return spending_plot(self.view, None, self.lower_bound)

    def plot_map(self, hindsight: Iterable[Id] = ()) -> "Figure":
        """Return a Matplotlib map of demands, sites and purchases, with other ids marked."""
        from subcover.report.plots import map_plot

        if (figure := map_plot(self.view.places(list(hindsight)), self.view.degrees)) is None:
            raise InputError("the plan has no coordinates to draw")
        return figure

    def report(self, path: str | Path | None = None, *, time_limit: float = 5.0) -> str:
        """Return the plan as one self-contained HTML page, and write it to `path` if given.

        `time_limit` is for the search for the best plan in hindsight.
        """
        from subcover.formats.output import write_file
        from subcover.report.page import plan_page

        text = plan_page(self, self.hindsight(time_limit))
        if path is not None:
            write_file(Path(path), text)
        return text

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} {self.policy}: {self.demands:,} demands, {self.view.bought:,} "
            f"bought, cost {number(self.cost)}, lower bound {number(self.lower_bound)}>"
        )

    def _repr_html_(self) -> str:
        facts = {"policy": self.policy, "demands": f"{self.demands:,}", "cost": number(self.cost)}
        facts |= {"lower bound": number(self.lower_bound), "unmet": f"{len(self.unmet):,}"}
        return html_summary(facts, Purchase._fields, self.purchases)

    @property
    def _gate(self) -> Gate:
        return Gate(self._policy, self._store, self._unmet)

    def _adopt(self, ledger: Ledger, policy: str, seed: int) -> None:
        one_of(policy, POLICIES, "policy")
        self._policy: Policy = POLICIES[policy].load()(ledger, whole(seed, "the seed"))
        # Threads that wait for their turn must go on waiting for the same lock.
        ledger.lock = self._ledger.lock if hasattr(self, "_ledger") else ledger.lock
        self._ledger: Ledger = ledger
        self._policy_name = policy

    def _change(self, work: Callable[..., object], *arguments: Any) -> None:
        atomic(self._ledger, self._store, work, self._ledger, *arguments)


def run(
    problem: Any,
    costs: Any = None,
    *,
    policy: str = "auto",
    seed: int = 0,
    unmet: Unmet = "error",
    **options: Any,
) -> OnlineCover:
    """Return a new plan that has met a problem's demands, or any demands, as they arrived.

    `options` are those of `OnlineCover.add_problem`.

    Examples
    --------
    >>> import subcover as sc
    >>> sc.run([sc.AnyOf(["a", "b"]), sc.AnyOf(["b", "c"])], {"a": 2, "b": 1, "c": 2}).selected
    ['b']
    """
    problem = Problem.of(problem, costs)
    plan = OnlineCover(problem.costs, problem.owned, problem.excluded, policy, seed, unmet=unmet)
    plan.add_problem(problem.without_candidates(), **options)
    return plan
