"""Fleets of Huskies on real maps."""

import itertools
import math
import random

import numpy as np
import yaml

from joule_tools.convert import Json

from .runs import SHARED, answers, plan, scenarios
from .tables import markdown, table

MAP = SHARED / "data" / "rosmaps" / "clearpath_warehouse" / "warehouse.yaml"
FLEETS = (10, 20, 40, 60)
SEEDS = (1, 2)
GRID_CELL_M = 1.23
CLEARANCE_M = 0.65
SPACING_M = 1.5


def places(seeded: random.Random, robots: int) -> list[list[float]]:
    """Poses anywhere that a Husky fits, clear of each other."""
    keys = yaml.safe_load(MAP.read_text())
    image = MAP.with_name(keys["image"]).read_bytes()
    header = b" ".join(line for line in image[:200].splitlines() if not line.startswith(b"#"))
    width, height = map(int, header.split()[1:3])
    grey = np.frombuffer(image[-width * height :], np.uint8).reshape(height, width)[::-1]
    free = grey > 255 * (1 - keys["free_thresh"])
    cell_m, (left, bottom, _) = keys["resolution"], keys["origin"]
    reach = math.ceil(CLEARANCE_M / cell_m)
    found: list[list[float]] = []
    while len(found) < robots:
        column, row = (
            seeded.randrange(reach, width - reach),
            seeded.randrange(reach, height - reach),
        )
        point = [left + (column + 0.5) * cell_m, bottom + (row + 0.5) * cell_m]
        fits = free[row - reach : row + reach + 1, column - reach : column + reach + 1].all()
        if fits and all(math.dist(point, other[:2]) >= SPACING_M for other in found):
            found.append([*point, seeded.uniform(-math.pi, math.pi)])
    return found


def scenario(robots: int, seed: int) -> Json:
    seeded = random.Random(seed)
    trips = zip(places(seeded, robots), places(seeded, robots), strict=True)
    return {
        "task": "fleet",
        "name": f"huskies_{seed}",
        "map": {"occupancy": str(MAP)},
        "robot": "husky_a300",
        "robots": [
            {"name": f"husky_{i}", "start": start, "goal": goal}
            for i, (start, goal) in enumerate(trips)
        ],
        "allow_rings": False,
    }


def length_m(result: Json) -> float:
    steps = (step for robot in result["robots"] for step in itertools.pairwise(robot["path"]))
    return sum(math.hypot(b["x"] - a["x"], b["y"] - a["y"]) for a, b in steps)


def figures(result: Json) -> list[str]:
    if "robots" not in result:
        return [result["status"], "", "", ""]
    return [
        f"{length_m(result):.0f} m",
        f"{result['energy_j'] / 1e3:.0f} kJ",
        f"{result['makespan'] * result['step_s']:.0f} s",
        f"{result['first_plan_time_s'] * 1e3:.0f} ms",
    ]


FIGURES = ["Length", "Energy", "Last arrival", "First plan"]


@table
def fleet_floors() -> str:
    def row(asked: Json, lone_m: float) -> list[object]:
        run = plan([asked])
        result = run.results[0]
        over_lone = f"{length_m(result) / lone_m:.3f}" if "robots" in result else ""
        return [f"`{asked['name']}`", over_lone, *figures(result), f"{run.peak_mb:.0f} MB"]

    lone = answers("fleet_floors", "acceptance")
    rows = (
        row(asked, float(lone_m))
        for asked in scenarios("fleet_floors", "acceptance")
        if (lone_m := lone[asked["name"]]["lone_length_m"])
    )
    return markdown(["Case", "Length over lone trips", *FIGURES, "Peak memory"], rows)


@table
def fleet_huskies() -> str:
    def row(robots: int, seed: int) -> list[object]:
        asked = scenario(robots, seed)
        result = plan([asked]).results[0]
        on_grid = plan([{**asked, "map": {**asked["map"], "cell_m": GRID_CELL_M}}]).results[0]
        floor = "grid" if result.get("cell_m", 0) > 1 else "lanes"
        return [robots, seed, floor, *figures(result), *figures(on_grid)[:3]]

    header = ["Robots", "Seed", "Planned on", *FIGURES]
    header += [f"Grid: {name.lower()}" for name in FIGURES[:3]]
    return markdown(header, itertools.starmap(row, itertools.product(FLEETS, SEEDS)))
