"""Six Huskies cross a public floor plan with nobody in their way but each other.

The plan on lanes must hold in time and energy. The same trips are then planned on the grid.
"""

import itertools
import math
import random
from dataclasses import dataclass

import numpy

from joule_tools.convert import Json

from ..base.chassis import WIDTH_M
from ..calibration import fitted_profile
from ..drive import Drive
from ..drivers.fleet import Fleet
from ..report import RobotReport
from ..simulator import radius_m
from ..track import Track
from ..trial import Lab, require
from . import floors
from .journey import MISPREDICTED, Journey

FLOOR_PLAN = "data/rosmaps/nav2_depot/depot.yaml"
FLOOR_M, MAP_CELL_M = (30.2, 15.35), 0.05
OPEN_PLACE = [5.0, 7.5]

SEEDS = {"depot_1": 1, "depot_2": 2, "depot_3": 3}
NAMES = ("ada", "bo", "cy", "dee", "eli", "fay")
APART_M = 2.0
"""Between any two starts or goals, so that each has a cell of the grid to itself."""

TIME_TOLERANCE, ENERGY_TOLERANCE = 0.15, 0.10
LEAST_CROSSINGS = 3


@dataclass(frozen=True)
class Outcome:
    planned_s: float
    driven_s: float
    journey: Journey
    crossings: int
    """The pairs of robots that drove over the same ground."""
    robots: list[RobotReport]

    @property
    def lateness(self) -> float:
        return self.driven_s / self.planned_s - 1

    def holds(self) -> bool:
        return abs(self.lateness) <= TIME_TOLERANCE and abs(self.journey.error) <= ENERGY_TOLERANCE

    def lines(self, title: str) -> list[str]:
        errors = ", ".join(f"{robot.energy_error or 0:+.1%}" for robot in self.robots)
        tightest = min(self.robots, key=lambda robot: robot.nearest)
        return [
            f"{title}: planned {self.planned_s:.1f} s, "
            f"driven in {self.driven_s:.1f} s ({self.lateness:+.1%})",
            f"  {self.journey}; by robot: {errors}",
            f"  {self.crossings} pairs of ways cross; {tightest.name} came {tightest.approach}",
        ]


def scenario(name: str) -> Json:
    """Each trip joins the western and the eastern third, and every other one runs westwards."""
    maps, chance = floors.public_map(FLOOR_PLAN), random.Random(SEEDS[name])
    (length_m, width_m), taken = FLOOR_M, list[list[float]]()

    def place(third: int) -> list[float]:
        while True:
            at = [(third + chance.random()) * length_m / 3, chance.random() * width_m]
            is_apart = all(math.dist(at, other) >= APART_M for other in taken)
            if is_apart and floors.is_roomy(maps, OPEN_PLACE, at):
                taken.append(at)
                return at

    robots = [
        {"name": robot, "start": [*place(a), chance.uniform(-math.pi, math.pi)], "goal": place(b)}
        for robot, (a, b) in zip(NAMES, itertools.cycle([(0, 2), (2, 0)]))
    ]
    keys = {"task": "fleet", "map": maps, "robot": "husky_a300", "robots": robots}
    return floors.resolved(name, keys)


def run(lab: Lab, scenario: Json) -> list[str]:
    profile = fitted_profile(lab, scenario)
    lanes = _outcome(lab, scenario, profile)
    # The cell that the grid takes by itself: the least multiple of the map's that holds a robot.
    cell_m = math.ceil(2 * radius_m(profile) / MAP_CELL_M) * MAP_CELL_M
    grid = _outcome(lab, scenario | {"map": scenario["map"] | {"cell_m": cell_m}}, profile)
    lines = [
        *lanes.lines("on lanes"),
        *grid.lines(f"on a grid of {cell_m:.2f} m"),
        f"lanes save {1 - lanes.driven_s / grid.driven_s:.1%} of the time "
        f"and {lanes.journey.saving(grid.journey):.1%} of the energy",
    ]
    require(lanes.crossings >= LEAST_CROSSINGS, "\n".join(["too few ways cross", *lines]))
    require(lanes.holds(), "\n".join([MISPREDICTED, *lines]))
    return lines


def _outcome(lab: Lab, scenario: Json, profile: Json) -> Outcome:
    with lab.trial(scenario, profile) as trial:
        drive = Drive(trial)
        report = drive.require_passed()
    assert isinstance(drive.driver, Fleet)
    journeys = [Journey(robot.predicted_j, robot.used_j, robot.length_m) for robot in report.robots]
    return Outcome(
        planned_s=drive.driver.planned_s,
        driven_s=report.duration_s,
        journey=Journey.total(journeys),
        crossings=sum(_cross(a, b) for a, b in itertools.combinations(drive.tracks.values(), 2)),
        robots=report.robots,
    )


def _cross(a: Track, b: Track) -> bool:
    ours, theirs = ([complex(*state.at) for state in track.states] for track in (a, b))
    return bool(abs(numpy.subtract.outer(ours, theirs)).min() < WIDTH_M)
