"""How each planner's algorithms grow with their input, on seeded and generated scenarios."""

import random
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from math import dist, isqrt
from pathlib import Path
from statistics import mean, median

import numpy
from scipy import ndimage

from joule_tools.convert import Json

from . import fleet, pickup, push, tour_experiment
from .plots import MEMORY, Panel, Series, plot, until_unsolved
from .runs import Run, plan, scenarios, write_map
from .tables import Plot, table

# Writes what it needs into a folder.
Generator = Callable[[int, Path], list[Json]]


def grow(generate: Generator, sizes: dict[str, Sequence[int]]) -> dict[str, Series]:
    with tempfile.TemporaryDirectory() as folder:

        def run_at(algorithm: str, size: int) -> Run:
            return plan(generate(size, Path(folder)), "--algorithm", algorithm)

        return {name: until_unsolved(each, partial(run_at, name)) for name, each in sizes.items()}


def median_ms(title: str, key: str) -> Panel:
    return Panel(f"{title}, ms", lambda run, _: median(run.column(key)) * 1e3)


def percent_over(run: Run, key: str, least: list[float]) -> float:
    return 100 * mean(a / b - 1 for a, b in zip(run.column(key), least, strict=True))


def floor(side: int, seed: int, folder: Path) -> tuple[Json, list[list[float]]]:
    """A square with walls on a tenth of its cells, and its connected cells in random order."""
    seeded, file = numpy.random.default_rng(seed), folder / f"floor_{seed}.map"
    regions = ndimage.label(seeded.random((side, side)) > 0.1)[0]
    free = regions == numpy.bincount(regions[regions > 0]).argmax()
    write_map(file, ~free)
    return {"occupancy": str(file)}, (
        seeded.permutation(numpy.argwhere(free)[:, ::-1]) + 0.5
    ).tolist()


@table
def pickup_plot() -> Plot:
    cells = [side**2 for side in (16, 32, 64, 128, 256, 512, 1024)]
    likes = scenarios("pickup_hills")[::10]
    runs = grow(
        lambda size, folder: pickup.on_hills(likes, isqrt(size), folder / "hills.tif"),
        {"default": cells, "zstar": cells[:5], "pcpd": cells[:3]},
    )

    def excess(run: Run, size: int) -> float:
        # The default's rounding can leave it a few parts in a million above zstar.
        least_j = runs["default"][size].column("energy_j")
        return max(0, round(percent_over(run, "energy_j", least_j), 3))

    panels = [
        Panel("Energy over the optimum, %", excess, logarithmic=False),
        median_ms("Query", "planning_time_s"),
        Panel("Preparation, ms", lambda run, _: sum(run.column("preparation_time_s")) * 1e3),
    ]
    return plot("Cells", runs, [*panels, MEMORY])


def tours(goals: int, folder: Path) -> list[Json]:
    draw = random.Random(2)
    world = tour_experiment.scene(tour_experiment.blocks(draw), folder / "blocks.map", draw)
    return [tour_experiment.scenario(world, tour_experiment.CAR, tour_experiment.Setting(goals))]


@table
def tour_plot() -> Plot:
    runs = grow(tours, dict.fromkeys(tour_experiment.ALGORITHMS, (4, 8, 16, 32, 64, 128)))
    distance = Panel("Distance, m", lambda run, _: mean(run.column("length_m")))
    return plot("Goals", runs, [distance, median_ms("First plan", "first_plan_time_s"), MEMORY])


def across(objects: int, seed: int, folder: Path) -> Json:
    """From the middle of one side to that of the other, with an object on every fourth cell."""
    side = isqrt(4 * objects)
    keys, cells = floor(side, seed, folder)
    start, goal = (min(cells, key=partial(dist, (x, side / 2))) for x in (0, side))
    # Objects would often shut an end in for good.
    others = [cell for cell in cells if min(dist(cell, start), dist(cell, goal)) > 2]
    common = {"task": "push", "time_limit_s": 1, "map": keys}
    return common | {"start": start, "goal": goal, "objects": others[:objects]}


@table
def push_plot() -> Plot:
    objects = [side**2 // 4 for side in (10, 14, 20, 28, 40, 56, 80, 112)]
    runs = grow(
        lambda size, folder: [across(size, seed, folder) for seed in range(5)],
        dict.fromkeys(("default", "pamo"), objects),
    )

    def proved(run: Run, _size: int) -> float:
        return 100 * mean(map(push.finished, run.results))

    panels = [Panel("Fronts proved, %", proved, logarithmic=False)]
    return plot("Objects", runs, [*panels, median_ms("Time", "planning_time_s"), MEMORY])


def fleets(robots: int, folder: Path) -> list[Json]:
    keys, cells = floor(40, 1, folder)
    trips = [{"start": cells[robot], "goal": cells[-1 - robot]} for robot in range(robots)]
    common = {"task": "fleet", "time_limit_s": 1, "map": keys, "robot": fleet.robot(500)}
    return [common | {"robots": trips}]


@table
def fleet_plot() -> Plot:
    robots = (5, 10, 20, 40, 80, 160, 320, 640)
    runs = grow(fleets, dict.fromkeys(("default", "pfaco", "aco", "agv", "mstar"), robots))

    def excess(run: Run, size: int) -> float:
        return percent_over(run, "energy_j", runs["default"][size].column("lower_bound"))

    panels = [Panel("Energy over the bound, %", excess)]
    return plot("Robots", runs, [*panels, median_ms("First plan", "first_plan_time_s"), MEMORY])
