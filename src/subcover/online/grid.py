"""Points in a hashed grid, so that finding those near a place takes no longer as they grow."""

import math
from typing import Any

import numpy as np

from subcover.core.geometry import EARTH, straight
from subcover.core.jit import kernel
from subcover.core.types import Floats, Ints

#: The side of a cell, and so the widest search, in reaches.
CELL = 3.5
#: A place in space, in reaches; its cell; and 1 + the number of the point before it in its bucket.
_POINT = np.dtype([("x", "f8"), ("y", "f8"), ("z", "f8"), ("cell", "i8"), ("before", "i8")])


class Grid:
    """The latest points of a stream, numbered from 0: `capacity`, up to a power of 2.

    `frame` is what kernels need to place a point: the length of a reach, and 1 on the Earth.
    """

    def __init__(self, capacity: int, reach: float, geographic: int) -> None:
        self.frame = np.array([straight(reach, geographic), bool(geographic)])
        self.points = np.zeros(1 << max(capacity - 1, 0).bit_length(), _POINT)
        #: For each bucket, 1 + the number of its latest point. The last entry is their count.
        self.heads = np.zeros(len(self.points) + 1, np.int64)

    def extend(self, places: Floats) -> None:
        """Add rows of (x, y), or of longitude and latitude."""
        latest = np.array(places[-len(self.points) :], np.float64, order="C")
        _extend(self.points, self.heads, self.frame, latest)

    def around(self, place: Floats) -> Ints:
        """Return the numbers of the points within a reach of a place, and some a little beyond."""
        return near(self.points, self.heads, self.frame, place, 1.01, len(self.points))


@kernel
def near(points: Any, heads: Ints, frame: Floats, place: Floats, radius: float, most: int) -> Ints:
    """Return the numbers of the points within so many reaches, of a cell's latest `most`."""
    numbers = np.empty(1024, np.int64)
    count = _gather(points, heads, frame, place, radius, most, numbers)
    if count >= numbers.size:
        numbers = np.empty(count + 1, np.int64)
        _gather(points, heads, frame, place, radius, most, numbers)
    return numbers[:count]


@kernel
def _gather(
    points: Any, heads: Ints, frame: Floats, place: Floats, radius: float, most: int, numbers: Ints
) -> int:
    x, y, z = _in_space(place[0], place[1], frame)
    count, oldest = 0, max(heads[-1] - points.size, 0)
    for step in range(27 if frame[1] else 9):
        up = (step // 9 + 1) % 3 - 1
        cell = _cell(x / CELL, y / CELL, z / CELL, step % 3 - 1, step // 3 % 3 - 1, up)
        number, left = heads[_bucket(cell, heads)] - 1, most
        while number >= oldest and left:
            point = points[number & points.size - 1]
            if point["cell"] == cell:
                left -= 1
                squared = (point["x"] - x) ** 2 + (point["y"] - y) ** 2 + (point["z"] - z) ** 2
                numbers[min(count, numbers.size - 1)] = number
                count += int(squared <= radius * radius)
            number = point["before"] - 1
    return count


@kernel
def offsets(points: Any, numbers: Ints, frame: Floats, place: Floats) -> tuple[Any, Any]:
    """Return how many reaches east and north of a place some points lie."""
    x, y, z = _in_space(place[0], place[1], frame)
    turn, tilt = math.radians(place[0]) * frame[1], math.radians(place[1]) * frame[1]
    east = (-math.sin(turn), math.cos(turn)) if frame[1] else (1.0, 0.0)
    north = (-math.sin(tilt) * math.cos(turn), -math.sin(tilt) * math.sin(turn), math.cos(tilt))
    north = north if frame[1] else (0.0, 1.0, 0.0)
    eastward, northward = np.empty(numbers.size, np.float32), np.empty(numbers.size, np.float32)
    for i in range(numbers.size):
        point = points[numbers[i] & points.size - 1]
        dx, dy, dz = point["x"] - x, point["y"] - y, point["z"] - z
        eastward[i] = dx * east[0] + dy * east[1]
        northward[i] = dx * north[0] + dy * north[1] + dz * north[2]
    return eastward, northward


@kernel
def _extend(points: Any, heads: Ints, frame: Floats, places: Floats) -> None:
    for row in range(len(places)):
        x, y, z = _in_space(places[row, 0], places[row, 1], frame)
        point, cell = (
            points[heads[-1] & points.size - 1],
            _cell(x / CELL, y / CELL, z / CELL, 0, 0, 0),
        )
        point["x"], point["y"], point["z"], point["cell"] = x, y, z, cell
        point["before"] = heads[_bucket(cell, heads)]
        heads[-1] += 1
        heads[_bucket(cell, heads)] = heads[-1]


@kernel
def _in_space(first: float, second: float, frame: Floats) -> tuple[float, float, float]:
    if not frame[1]:
        return first / frame[0], second / frame[0], 0.0
    turn, tilt, size = math.radians(first), math.radians(second), EARTH / frame[0]
    level = size * math.cos(tilt)
    return level * math.cos(turn), level * math.sin(turn), size * math.sin(tilt)


@kernel
def _cell(x: float, y: float, z: float, right: int, ahead: int, up: int) -> int:
    """Return a number for the cell so many beside that of a place. Far cells may share one."""
    cell = 0
    for value, step in (x, right), (y, ahead), (z, up):
        whole = math.floor(value) if abs(value) < 1e18 else 0
        cell = cell << 20 | (whole + step) & 0xFFFFF
    return cell


@kernel
def _bucket(cell: int, heads: Ints) -> int:
    mixed = (
        (cell >> 40) * 73_856_093 + (cell >> 20 & 0xFFFFF) * 19_349_663 + (cell & 0xFFFFF) * 8191
    )
    return mixed & heads.size - 2
