"""A small set function as the table of all its values. Bit j of an index is element j."""

from dataclasses import dataclass

import numpy as np

from subcover.core.indexed import Progress
from subcover.core.types import ROUNDOFF, TOLERANCE, Floats, Ints


@dataclass(frozen=True)
class Table:
    """All 2^size values of a function. Differences up to `noise` are round-off."""

    values: Floats
    noise: float

    @property
    def size(self) -> int:
        """The number of elements."""
        return self.values.size.bit_length() - 1

    def gains(self) -> Floats:
        """Return the gain of each element (columns) on each set (rows)."""
        sets = np.arange(self.values.size)[:, None]
        return np.asarray(self.values[sets | 1 << np.arange(self.size)] - self.values[sets])

    def smallest_gain(self) -> float:
        """Return the smallest gain that is not 0 (f_min), or infinity if there is none."""
        gains = self.gains()
        return float(gains[gains > self.noise].min(initial=np.inf))

    def mutual(self, element: int) -> "Table":
        """Return the mutual coverage of each set with one element."""
        gains = self.values[np.arange(self.values.size) | 1 << element] - self.values
        return Table(gains[0] - gains, self.noise)

    def lowest_derivative(self, order: int, sign: int = 1) -> tuple[float, tuple[int, ...], int]:
        """Return the least of `sign` times the derivatives of an order, its elements and set."""
        sets = np.arange(self.values.size)

        def search(values: Floats, elements: tuple[int, ...]) -> tuple[float, tuple[int, ...], int]:
            if len(elements) == order:
                return float(values.min()), elements, int(values.argmin())
            following = range(elements[-1] + 1 if elements else 0, self.size)
            return min(
                (
                    search(values[sets | 1 << j] - values[sets & ~(1 << j)], (*elements, j))
                    for j in following
                ),
                default=(np.inf, (), 0),
            )

        return search(sign * self.values, ())

    def is_increasing(self, order: int) -> bool:
        """Return whether no derivative of this order is negative, beyond round-off."""
        return self.lowest_derivative(order)[0] >= -self.noise * ROUNDOFF / TOLERANCE


def tabulate(start: Progress, positions: Ints) -> Table:
    """Return what each subset of `positions` adds to `start`, cut off at the goal."""
    residuals = np.zeros(1 << positions.size)

    def fill(progress: Progress, subset: int, first: int) -> None:
        residuals[subset] = progress.residual
        for element in range(first, positions.size if not progress.met else 0):
            larger = progress.copy()
            larger.add(int(positions[element]))
            fill(larger, subset | 1 << element, element + 1)

    fill(start, 0, 0)
    return Table(residuals[0] - residuals, TOLERANCE * start.demand.scale)
