"""What a user would otherwise write for one object: two full sweeps of SciPy's Dijkstra."""

import math
import time
from functools import cache

import numpy
from numpy.typing import NDArray
from PIL import Image
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from joule_tools.convert import Json

GRAVITY = 9.81
STEPS = [(rows, columns) for rows in (-1, 0, 1) for columns in (-1, 0, 1) if rows or columns]


@cache
def heights_m(file: str) -> NDArray[numpy.float64]:
    """Bottom row first. The cells must be 1 m square."""
    return numpy.array(Image.open(file), float)[::-1]


def graph(heights: NDArray[numpy.float64], robot: Json, mass_kg: float) -> csr_array:
    friction, weight_n = robot["rolling_friction"], mass_kg * GRAVITY
    sine = robot["max_power_w"] / (robot["speed_mps"] * weight_n * math.hypot(friction, 1))
    by_power = math.asin(sine) - math.atan(friction) if sine <= 1 else math.pi / 2
    grade = math.tan(min(math.atan(robot["static_friction"] - friction), by_power) + 1e-9)
    cells = numpy.arange(heights.size, dtype=numpy.int32).reshape(heights.shape)
    walled = numpy.pad(heights, 1, constant_values=numpy.nan)
    edges, width = [], len(heights[0])
    for rows, columns in STEPS:
        run_m = math.hypot(rows, columns)
        rise_m = numpy.roll(walled, (-rows, -columns), (0, 1))[1:-1, 1:-1] - heights
        allowed = rise_m <= grade * run_m
        energy_j = numpy.maximum(0, weight_n * (friction * run_m + rise_m[allowed]))
        edges.append((energy_j, cells[allowed], cells[allowed] + rows * width + columns))
    energies_j, starts, ends = map(numpy.concatenate, zip(*edges, strict=True))
    return csr_array((energies_j, (starts, ends)), shape=(heights.size, heights.size))


def sweep_all(scenarios: list[Json]) -> list[Json]:
    """The energy and time of each scenario. Building the graphs is not counted."""
    results, load = [], None
    for scenario in scenarios:
        heights, robot = heights_m(scenario["map"]["elevation"]), scenario["robot"]
        [kind] = scenario["collect"]
        mass_kg = robot["mass_kg"] + scenario["payload_kg"]
        if load != (wanted := (scenario["map"], robot, mass_kg, kind["mass_kg"])):
            load, out = wanted, graph(heights, robot, mass_kg)
            back = graph(heights, robot, mass_kg + kind["mass_kg"]).T.tocsr()
        places = [scenario["start"], scenario["goal"], *kind["at"]]
        start, goal, *sites = (int(y) * heights.shape[1] + int(x) for x, y in places)
        started = time.perf_counter()
        energy_j = (dijkstra(out, indices=start)[sites] + dijkstra(back, indices=goal)[sites]).min()
        results.append({"energy_j": energy_j, "planning_time_s": time.perf_counter() - started})
    return results
