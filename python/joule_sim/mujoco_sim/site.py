"""A scenario's map files as heights and walls. map_publisher reads them, so any format will do."""

import itertools
from dataclasses import dataclass, field
from typing import Any

import numpy
from grid_map_msgs.msg import GridMap
from nav_msgs.msg import OccupancyGrid
from numpy.typing import NDArray

from joule_tools.client import LATCHED, Client
from joule_tools.convert import Json, yaw_of
from joule_tools.launch_xml import Node
from joule_tools.nodes import Nodes
from joule_tools.published_map import layer_values
from joule_tools.scenario import map_files, parameters

from ..physics import Point
from ..walls import wall_cells

NAMESPACE = "world"


@dataclass
class Terrain:
    heights_m: NDArray[numpy.float64]
    """At the cells' centres, in rows from the south."""
    cell_m: float
    centre: tuple[float, float, float]


@dataclass
class Site:
    terrain: Terrain | None = None
    walls: list[tuple[Point, Point]] = field(default_factory=list)
    """Rectangles, each a centre and a size, in the frame `walls_origin`."""
    walls_origin: tuple[float, float, float] = (0, 0, 0)


def read_site(scenario: Json, nodes: Nodes, client: Client) -> Site:
    site, maps = Site(), map_files(scenario)
    if maps:
        settings = maps | parameters(scenario)["map_publisher"]
        nodes.start(Node("map_publisher", namespace=NAMESPACE, parameters=[settings]))

    def published(message_type: type, topic: str) -> Any:
        heard = client.listen(message_type, f"/{NAMESPACE}/{topic}", LATCHED)
        return client.wait_for(f"the world's {topic}", lambda: heard)[0]

    if "elevation" in maps:
        message = published(GridMap, "elevation_map")
        heights_m = layer_values(message, "elevation")[::-1].astype(float)
        heights_m = numpy.nan_to_num(heights_m, nan=numpy.nanmin(heights_m))
        site.terrain = Terrain(heights_m, message.info.resolution, _planar(message.info.pose))
    if "occupancy" in maps:
        message = published(OccupancyGrid, "map")
        solid = wall_cells(message, scenario)
        site.walls = rectangles(solid.tolist(), message.info.resolution)
        site.walls_origin = _planar(message.info.origin)
    return site


def rectangles(solid: list[list[bool]], cell_m: float) -> list[tuple[Point, Point]]:
    """Covers the solid cells: a run in a row grows for as long as the next rows repeat it."""
    done: list[tuple[Point, Point]] = []
    growing: dict[tuple[int, int], int] = {}
    for y, row in enumerate([*solid, []]):
        runs, x = [], 0
        for is_solid, cells in itertools.groupby(row):
            start, x = x, x + len(list(cells))
            if is_solid:
                runs.append((start, x))
        for (left, right), bottom in growing.items():
            if (left, right) not in runs:
                centre = (left + right) / 2 * cell_m, (bottom + y) / 2 * cell_m
                done.append((centre, ((right - left) * cell_m, (y - bottom) * cell_m)))
        growing = {run: growing.get(run, y) for run in runs}
    return done


def _planar(pose: Any) -> tuple[float, float, float]:
    return pose.position.x, pose.position.y, yaw_of(pose.orientation)
