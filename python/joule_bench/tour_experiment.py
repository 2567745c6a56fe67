"""The tour paper's experiment on scenes of our own: its three methods and the default planner."""

import random
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean, median

import numpy

from joule_tools.convert import Json

from .runs import Run, plan, write_map
from .tables import markdown, table

CELLS = 40
CELL_M = 2.0
TIME_LIMIT_S = 1.5
ALGORITHMS = ["default", "nrpa", "threshold", "rrt"]
BODY: Json = {"mass_kg": 80, "rolling_friction": 0.1, "radius_m": 0.5}
WH_PER_M = BODY["mass_kg"] * 9.81 * BODY["rolling_friction"] / 3600
CAR: Json = {**BODY, "drive": "car", "wheelbase_m": 0.8, "max_steer_deg": 45}
SNAKE: Json = {**CAR, "drive": "snake", "trailers": 3, "hitch_m": 0.6}

Cell = tuple[int, int]


@dataclass(frozen=True)
class Setting:
    goals: int = 16
    chargers: int = 4
    range_m: int = 250


SETTINGS = [
    Setting(),
    *(replace(Setting(), goals=goals) for goals in (4, 32)),
    *(replace(Setting(), chargers=chargers) for chargers in (1, 8)),
    *(replace(Setting(), range_m=range_m) for range_m in (150, 600)),
]


def blocks(draw: random.Random) -> set[Cell]:
    """A block of random size in each 16 m square, with lanes of at least 4 m between them."""
    walls: set[Cell] = set()
    for left in range(1, CELLS, 8):
        for top in range(1, CELLS, 8):
            width, height = draw.randint(2, 6), draw.randint(2, 6)
            x, y = left + draw.randint(0, 6 - width), top + draw.randint(0, 6 - height)
            walls |= {(x + i, y + j) for i in range(width) for j in range(height)}
    return walls


def rooms(draw: random.Random) -> set[Cell]:
    """Sixteen rooms, with a 4 m door somewhere in every wall."""
    walls: set[Cell] = set()
    for line in range(10, CELLS, 10):
        for first in range(0, CELLS, 10):
            for across in (False, True):
                door = first + draw.randint(2, 7)
                solid = set(range(first, first + 10)) - {door, door + 1}
                walls |= {(along, line) if across else (line, along) for along in solid}
    return walls


def scene(walls: set[Cell], file: Path, draw: random.Random) -> Json:
    """Writes the map, and draws places that have a free cell on every side."""
    write_map(file, numpy.array([[(x, y) in walls for x in range(CELLS)] for y in range(CELLS)]))
    inner, around = range(1, CELLS - 1), [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
    places = [
        [(x + 0.5) * CELL_M, (y + 0.5) * CELL_M]
        for x in inner
        for y in inner
        if not any((x + i, y + j) in walls for i, j in around)
    ]
    draw.shuffle(places)
    return {"map": {"occupancy": str(file), "resolution_m": CELL_M}, "places": places}


def scenario(world: Json, robot: Json, setting: Setting) -> Json:
    """Settings share their places: more goals or chargers add to those of a smaller one."""
    start, *places = world["places"]
    return {
        "task": "tour",
        "time_limit_s": TIME_LIMIT_S,
        "map": world["map"],
        "robot": {**robot, "battery_wh": setting.range_m * WH_PER_M},
        "start": [*start, 0.0],
        "goals": places[: setting.goals],
        "chargers": places[-setting.chargers :],
        "goal_tolerance_m": 1.0,
    }


def figures(run: Run, default: Run) -> list[str]:
    plans = [result for result in run.results if "path" in result]
    ratios = [
        result["length_m"] / other["length_m"]
        for result, other in zip(run.results, default.results, strict=True)
        if "path" in result and "path" in other
    ]
    return [
        f"{len(plans)} of {len(run.results)}",
        f"{median(result['first_plan_time_s'] for result in plans):.2f} s" if plans else "-",
        f"{mean(result['length_m'] for result in plans):.0f} m" if plans else "-",
        f"{mean(ratios):.2f}" if ratios else "-",
        f"{mean(result['recharges'] for result in plans):.1f}" if plans else "-",
        f"{run.peak_mb:.0f} MB",
    ]


@table
def tour_experiment() -> str:
    draw, rows = random.Random(1), []
    with tempfile.TemporaryDirectory() as folder:
        trials = [
            (scene(kind(draw), Path(folder, f"{kind.__name__}_{robot['drive']}.map"), draw), robot)
            for kind in (blocks, rooms)
            for robot in (CAR, SNAKE)
        ]
        for setting in SETTINGS:
            tours = [scenario(*trial, setting) for trial in trials]
            runs = {name: plan(tours, "--algorithm", name) for name in ALGORITHMS}
            varied = [setting.goals, setting.chargers, f"{setting.range_m} m"]
            rows += [[*varied, name, *figures(run, runs["default"])] for name, run in runs.items()]
    header = ["Goals", "Chargers", "Range", "Algorithm", "Solved", "First plan", "Distance"]
    return markdown([*header, "Over default", "Recharges", "Peak memory"], rows)
