"""Which cells of a published map are solid."""

from typing import Any

import numpy
from numpy.typing import NDArray

from joule_tools.convert import Json, yaw_of

from .clearance import Shapes

OCCUPIED_PERCENT = 65
KEEPOUT_PERCENT = 100
FRINGE_M = 0.1

Cells = NDArray[numpy.bool_]


def wall_cells(grid: Any, scenario: Json) -> Cells:
    """Of an OccupancyGrid, in rows from the south. Cells that show an object are not walls."""
    rules, values = scenario["map"], _values(grid)
    solid: Cells = values >= rules.get("occupied_percent", OCCUPIED_PERCENT)
    if not rules.get("allow_unknown"):
        solid |= values < 0
    for keys in scenario.get("objects", []):
        _clear(solid, grid.info, keys)
    return solid


def keepout_cells(grid: Any) -> Cells:
    solid: Cells = _values(grid) >= KEEPOUT_PERCENT
    return solid


def rim(solid: Cells, info: Any) -> Shapes:
    """The solid cells that can be touched from outside."""
    padded = numpy.pad(solid, 1)
    inner = padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    at = _centres(numpy.argwhere(solid & ~inner), info)
    alike = [yaw_of(info.origin.orientation), info.resolution, info.resolution, 0.0]
    return Shapes(numpy.column_stack([at.real, at.imag, numpy.tile(alike, (len(at), 1))]))


def _values(grid: Any) -> NDArray[numpy.int8]:
    return numpy.array(grid.data, numpy.int8).reshape(-1, grid.info.width)


def _centres(cells: Any, info: Any) -> Any:
    """From rows and columns to x + iy."""
    own = (cells[:, 1] + 0.5 + 1j * (cells[:, 0] + 0.5)) * info.resolution
    origin = complex(info.origin.position.x, info.origin.position.y)
    return origin + own * numpy.exp(1j * yaw_of(info.origin.orientation))


def _clear(solid: Cells, info: Any, keys: Json) -> None:
    """Frees the cells under an object, and those of its fringe that are joined to no wall."""
    x, y, yaw = [*keys["at"], 0.0][:3]
    cells = numpy.argwhere(solid)
    own = (_centres(cells, info) - complex(x, y)) * numpy.exp(-1j * yaw)
    length_m, width_m = keys["size_m"]
    outside_m = numpy.maximum(abs(own.real) - length_m / 2, abs(own.imag) - width_m / 2)
    is_near = outside_m <= FRINGE_M + min(info.resolution, FRINGE_M) / 2
    solid[tuple(cells[is_near].T)] = False
    fringe = {(row, column) for row, column in cells[is_near & (outside_m > 0)].tolist()}
    while True:
        joined = {
            (r, c) for r, c in fringe if solid[max(r - 1, 0) : r + 2, max(c - 1, 0) : c + 2].any()
        }
        if not joined:
            return
        fringe -= joined
        solid[tuple(zip(*joined, strict=True))] = True
