"""Distances between bodies seen from above, by brute force. The planners share none of this.

Every body is a rectangle grown by a radius, so a person is a rectangle of no size.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy
from numpy.typing import NDArray

from .physics import Point

Floats = NDArray[numpy.float64]
CORNERS = numpy.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


class Shape(NamedTuple):
    x: float
    y: float
    yaw: float = 0.0
    length_m: float = 0.0
    width_m: float = 0.0
    radius_m: float = 0.0


class Shapes:
    """Many shapes, as rows of the fields of `Shape`."""

    def __init__(self, rows: Sequence[Shape] | Floats) -> None:
        self.rows: Floats = numpy.array(rows, float).reshape(-1, len(Shape._fields))
        x, y, yaw, length_m, width_m, self._radius_m = self.rows.T
        self._centre, self._heading = x + 1j * y, numpy.exp(1j * yaw)
        self._half = (length_m + 1j * width_m) / 2

    def __len__(self) -> int:
        return len(self.rows)

    def near(self, at: Point, reach_m: float) -> "Shapes":
        """Those whose centres are within reach."""
        return Shapes(self.rows[abs(self._centre - complex(*at)) <= reach_m])

    def corners(self) -> NDArray[numpy.complex128]:
        """A row of four for each rectangle, as x + iy."""
        own = numpy.outer(self._half.real, CORNERS.real)
        own = own + 1j * numpy.outer(self._half.imag, CORNERS.imag)
        return numpy.asarray(self._centre[:, None] + self._heading[:, None] * own)

    def gap_m(self, shape: Shape) -> float:
        """From the shape to the nearest of these: 0 if they touch, infinite if there are none."""
        if not len(self):
            return math.inf
        one = Shapes([shape])
        # Only those can be the nearest whose circles are nearer than the nearest centre.
        centres_m = abs(self._centre - one._centre)
        reach_m = abs(self._half) + self._radius_m + abs(one._half) + one._radius_m
        others = Shapes(self.rows[centres_m - reach_m <= centres_m.min()])
        ours, theirs = others._outside(one), one._outside(others)
        # Of two rectangles that are apart, one has a corner that is nearest to the other.
        gaps_m = numpy.minimum(_corner_gap_m(*ours), _corner_gap_m(*theirs))
        gaps_m[~(_is_beyond_a_side(*ours) | _is_beyond_a_side(*theirs))] = 0.0
        return max(0.0, float((gaps_m - others._radius_m - one._radius_m).min()))

    def _outside(self, other: "Shapes") -> tuple[Any, Any]:
        """The other's corners in these shapes' own frames, and these shapes' half sizes."""
        corners = (other.corners() - self._centre[:, None]) / self._heading[:, None]
        return corners, self._half[:, None]


def _corner_gap_m(corners: Any, half: Any) -> Any:
    along_m = numpy.maximum(abs(corners.real) - half.real, 0)
    across_m = numpy.maximum(abs(corners.imag) - half.imag, 0)
    return numpy.hypot(along_m, across_m).min(axis=1)


def _is_beyond_a_side(corners: Any, half: Any) -> Any:
    sides = [(sign * corners.real, half.real) for sign in (1, -1)]
    sides += [(sign * corners.imag, half.imag) for sign in (1, -1)]
    return numpy.any([(values > limit).all(axis=1) for values, limit in sides], axis=0)
