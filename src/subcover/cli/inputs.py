"""The argument INPUT with its flags, which `run`, `solve` and `compare` share."""

import dataclasses
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subcover.core.errors import InputError
from subcover.core.spelling import nearest, some

if TYPE_CHECKING:
    from subcover.core.problem import Problem
    from subcover.core.reading import Part
    from subcover.cover import OnlineCover

#: Up to this size, a plain input is done sooner without compiled kernels.
_TINY_BYTES = 48_000
_LARGE_BYTES = 20_000_000


@dataclasses.dataclass
class Input:
    """The argument INPUT with its flags."""

    path: Path
    options: dict[str, Any]
    owned: list[str]
    excluded: list[str]
    #: The Dask client that --cluster asked for.
    cluster: Any = None
    _loading: Any = dataclasses.field(default=None, init=False)

    @property
    def is_stream(self) -> bool:
        """Whether it is standard input."""
        return str(self.path) == "-"

    @property
    def files(self) -> list[Path]:
        """Every file that is read."""
        return [self.path, *(value for value in self.options.values() if isinstance(value, Path))]

    @property
    def is_tiny(self) -> bool:
        """Whether it is a small, uncompressed list of linear demands."""
        simple = self.cluster is None and all(
            name in ("costs", "times") or name.endswith("_col") for name in self.options
        )
        plain = (
            self.path.suffix in (".csv", ".tsv", ".txt", ".jsonl", ".hgr") and self.path.is_file()
        )
        return simple and plain and self.path.stat().st_size <= _TINY_BYTES

    def start_loading(self, batch_col: str | None) -> None:
        """Read and parse a large file in a thread, while Numba loads."""
        if self.cluster is None and self.path.is_file() and self.path.stat().st_size > _LARGE_BYTES:
            from concurrent.futures import ThreadPoolExecutor

            from subcover.applications.opening import opened

            options = self.options | {"batch_col": batch_col}
            self._loading = ThreadPoolExecutor(1).submit(opened, self.path, options)

    def problem(
        self, seed: int | None, batch_col: str | None = None, plan: "OnlineCover | None" = None
    ) -> "Problem":
        """Return the problem, with what the flags own and exclude, and what a plan remembers."""
        from subcover.applications.dispatch import read_opened
        from subcover.core.jit import warm_up
        from subcover.formats.text import Source, decoded
        from subcover.inputs import read

        if self._loading is not None and not self.options.keys() & {"least_reach", "boundary"}:
            warm_up()
            loading, self._loading = self._loading, None
            problem = read_opened(loading.result()._replace(seed=seed or 0))
        else:
            piped = Source("standard input", sys.stdin.buffer.read()) if self.is_stream else None
            source = self.path if piped is None else decoded(piped)
            problem = (read if plan is None else plan.read)(
                source, seed=seed, batch_col=batch_col, cluster=self.cluster, **self.options
            )
        return extended(problem.holding(self.owned, self.excluded), self.held)

    @property
    def held(self) -> list[str]:
        """In words, the candidates that the flags own and exclude."""
        listed = (("own", self.owned), ("exclude", self.excluded))
        return [f"{word} {some(ids)}" for word, ids in listed if ids]

    def forecast(
        self, path: Path | None, seed: int | None, plan: "OnlineCover | None" = None
    ) -> "Problem | None":
        """Return the likely demands in another file of the same layout."""
        if path is None:
            return None
        return dataclasses.replace(self, path=path, cluster=None).problem(seed, None, plan)

    def check_ids(self, problem: "Problem", known: Callable[[str], bool] = lambda _: False) -> None:
        """Raise for an owned or excluded id that nothing names: it is most likely mistyped."""
        from subcover.core.block import Block

        if not (self.owned or self.excluded) or (problem.stream and problem.costs is None):
            return
        ids = dict.fromkeys(problem.costs or ())
        for item in problem.demands if problem.costs is None else ():
            ids |= dict.fromkeys(
                (item.candidates or ()) if isinstance(item, Block) else item.support
            )
        for stranger in (i for i in self.owned + self.excluded if i not in ids and not known(i)):
            hint = "; repeat the flag for each id" if "," in stranger else nearest(stranger, ids)
            raise InputError(f"--own or --exclude names the unknown candidate {stranger!r}{hint}")


def extended(
    problem: "Problem", asked: list[str], parts: "Sequence[Part]" = (), instead: str = ""
) -> "Problem":
    """Add to a problem's reading what else a command asked and read. The clause `instead` goes."""
    reading = problem.reading
    assert reading is not None
    clauses = [clause for clause in reading.asked.split("; ") if clause != instead] + asked
    reading = dataclasses.replace(reading, asked="; ".join(clauses), parts=(*reading.parts, *parts))
    return dataclasses.replace(problem, reading=reading)
