"""Scenes of the paper's sizes, and a real depot, in which the goal is shut off by objects."""

import math
import random
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from joule_tools.convert import Json

from .runs import SHARED, plan, write_map
from .tables import markdown, table

DEPOT = SHARED / "data" / "rosmaps" / "nav2_depot" / "depot.yaml"
CELL_M = 0.1
SEEDS = range(10)
DOOR_M = 2.0


@dataclass
class Scene:
    walls: NDArray[np.bool_]
    start: list[float]
    goal: list[float]
    cell_m: float = CELL_M
    radius_m: float = 0.5
    objects: list[Json] = field(default_factory=list)

    def fill(self, x: float, y: float, width: float, height: float, wall: bool = True) -> None:
        left, right, low, high = (round(m / self.cell_m) for m in (x, x + width, y, y + height))
        self.walls[low:high, left:right] = wall

    def put(self, x: float, y: float, yaw: float, width: float, height: float) -> None:
        self.objects.append({"at": [x, y, yaw], "size_m": [width, height], "mass_kg": 10})

    def needs_a_push(self) -> bool:
        """Proves it: a slightly smaller robot has no way round the objects."""
        shut = self.walls.copy()
        ys, xs = ((np.arange(count) + 0.5) * self.cell_m for count in shut.shape)
        for item in self.objects:
            (x, y, yaw), (width, height) = item["at"], item["size_m"]
            local = (xs - x + 1j * (ys[:, None] - y)) * np.exp(-1j * yaw)
            shut |= (abs(local.real) < width / 2) & (abs(local.imag) < height / 2)
        room = ndimage.distance_transform_edt(~shut) >= self.radius_m / self.cell_m - math.sqrt(0.5)
        regions = ndimage.label(room, np.ones((3, 3)))[0]
        start, goal = (
            regions[int(at[1] / self.cell_m), int(at[0] / self.cell_m)]
            for at in (self.start, self.goal)
        )
        return bool(start and goal and start != goal)


def hall(width: int, height: int) -> Scene:
    walls = np.ones((round(height / CELL_M), round(width / CELL_M)), np.bool_)
    walls[2:-2, 2:-2] = False
    return Scene(walls, [2, 2, 0], [width - 2, height - 2, math.pi / 2])


def office(width: int, height: int, seeded: random.Random) -> Scene:
    """Rooms of about 12 m, with a box in every door and one more in every room."""
    scene, between = hall(width, height), seeded.uniform
    columns, rows = width // 12, height // 12
    wide, high = width / columns, height / rows
    for column, row in np.ndindex(columns, rows):
        x, y = column * wide, row * high
        doors = []
        if column:
            door = y + between(2, high - 4)
            scene.fill(x, y, 0.3, high)
            scene.fill(x, door, 0.3, DOOR_M, wall=False)
            doors.append((x + 0.15, door + DOOR_M / 2))
        if row:
            door = x + between(2, wide - 4)
            scene.fill(x, y, wide, 0.3)
            scene.fill(door, y, DOOR_M, 0.3, wall=False)
            doors.append((door + DOOR_M / 2, y + 0.15))
        for at in doors:
            scene.put(*at, between(-0.2, 0.2), between(1, 1.5), between(1, 1.5))
        middle = x + between(4, wide - 4), y + between(4, high - 4)
        scene.put(*middle, between(0, math.pi), between(1, 3), between(0.8, 1.5))
    return scene


def warehouse(width: int, height: int, seeded: random.Random) -> Scene:
    """Four banks of racks from wall to wall, with a pallet in every 3 m aisle."""
    scene, between = hall(width, height), seeded.uniform
    for y in range(8, height - 20, 23):
        scene.fill(0, y, width, 16)
        for x in range(3, width - 3, 6):
            scene.fill(x, y, 3, 16, wall=False)
            sides = between(1.7, 2.2), between(0.8, 1.4)
            scene.put(x + 1.5, y + between(1, 15), between(-0.2, 0.2), *sides)
    return scene


def depot(seeded: random.Random) -> Scene:
    """The goal is in an aisle between pallets, with a box at each end."""
    walls = np.asarray(Image.open(DEPOT.with_suffix(".pgm")))[::-1] < 128
    start = [seeded.uniform(2, 6), seeded.uniform(2, 13), seeded.uniform(-math.pi, math.pi)]
    scene = Scene(walls, start, [16.9, 4.2, -math.pi / 2], cell_m=0.05, radius_m=0.61)
    for y in (5.9, 2.6):
        scene.put(16.9 + seeded.uniform(-0.1, 0.1), y, seeded.uniform(-0.3, 0.3), 0.6, 0.6)
    return scene


SCENES: dict[str, Callable[[random.Random], Scene]] = {
    "Office, 24 x 36": lambda seeded: office(24, 36, seeded),
    "Office, 74 x 127": lambda seeded: office(74, 127, seeded),
    "Warehouse, 90 x 102": lambda seeded: warehouse(90, 102, seeded),
    "Husky in `nav2_depot`": depot,
}


def scenario(name: str, seed: int, folder: Path) -> Json:
    scene = SCENES[name](random.Random(seed))
    if not scene.needs_a_push():
        raise SystemExit(f"{name}, seed {seed}: the goal may be in reach without a push")
    keys: Json = {"task": "push", "algorithm": "hybrid", "name": f"seed_{seed}"}
    keys |= {"start": scene.start, "goal": scene.goal, "objects": scene.objects}
    if SCENES[name] is depot:
        # The flood fill's proof is for this circle. The outline itself can slip past the boxes.
        robot = {"profile": "husky_a300", "radius_m": scene.radius_m}
        return keys | {"map": {"occupancy": str(DEPOT)}, "robot": robot}
    file = folder / f"{seed}.map"
    write_map(file, scene.walls)
    keys["map"] = {"occupancy": str(file), "resolution_m": scene.cell_m}
    return keys | {"robot": {"radius_m": scene.radius_m}}


def row(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        scenarios = [scenario(name, seed, Path(folder)) for seed in SEEDS]
        run = plan(scenarios)
    solved = [result["solutions"][0] for result in run.results if "solutions" in result]
    times_s = run.column("planning_time_s")
    return [
        name,
        len(scenarios[0]["objects"]),
        f"{len(solved)} of {len(scenarios)}",
        f"{median(times_s):.3f} s",
        f"{max(times_s):.3f} s",
        f"{median(solution['pushes'] for solution in solved):g}" if solved else "-",
        f"{median(solution['duration_s'] for solution in solved):.0f} s" if solved else "-",
        f"{run.peak_mb:.0f} MB",
    ]


@table
def push_hybrid() -> str:
    header = ["Scene", "Objects", "Valid", "Median time", "Slowest", "Pushes", "Drive"]
    return markdown([*header, "Peak memory"], map(row, SCENES))
