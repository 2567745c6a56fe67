"""Through a door of 0.9 m and backwards into a dock, on a public plan of a hospital."""

import itertools
import math

import numpy

from joule_tools.convert import Json

from ..clearance import Shape, Shapes
from ..drive import Drive
from ..simulator import LONE_ROBOT, WALL, RobotState
from ..trial import Lab, require
from . import floors

FLOOR_PLAN = "data/rosmaps/isaac_hospital_rgba/carter_hospital_navigation.yaml"

DOOR = Shape(-7.6, 12.78, yaw=1.1)
"""Between its jamb and its half-open leaf, facing through. It is the only way into its room."""
DOOR_M, DOOR_TOLERANCE_M = 0.9, 0.05  # a cell of the map
DOOR_REACH_M = 0.8
LEAST_REVERSING_M = 0.8

TRIPS = {
    # Forwards out of the room, and into the doorway across the corridor.
    "hospital_out": ([-10, 14, 0], [-12.59, 8.9, 0.9]),
    # Into the room, and between a chair and a cabinet.
    "hospital_in": ([-9.5, 10.5, 0], [-7.02, 15.0, -1.75]),
}


def scenario(name: str) -> Json:
    start, goal = TRIPS[name]
    keys = {"task": "pickup", "robot": "husky_a300", "start": start, "goal": goal}
    return floors.resolved(name, keys | {"map": floors.public_map(FLOOR_PLAN)})


def run(lab: Lab, scenario: Json) -> list[str]:
    with lab.trial(scenario) as trial:
        drive = Drive(trial)
        [robot] = drive.require_passed().robots
    states, door_m = drive.tracks[LONE_ROBOT].states, _width_m(drive.fixed[WALL])
    require(abs(door_m - DOOR_M) <= DOOR_TOLERANCE_M, f"the door is {door_m:.2f} m wide")
    require(_passes_door(states), "the robot did not pass the door")
    reversed_m = _last_reversing_m(states)
    require(reversed_m >= LEAST_REVERSING_M, f"the robot reversed only {reversed_m:.2f} m")
    off_m = math.dist(states[-1].at, scenario["goal"][:2])
    off_rad = abs(math.remainder(states[-1].yaw - scenario["goal"][2], math.tau))
    return [
        f"through a door of {door_m:.2f} m, and {reversed_m:.1f} m backwards into the dock, "
        f"to within {off_m:.3f} m and {off_rad:.3f} rad",
        str(robot),
    ]


def _from_door(x: float, y: float) -> complex:
    """How far through it, and how far to the left."""
    return complex(x - DOOR.x, y - DOOR.y) / complex(math.cos(DOOR.yaw), math.sin(DOOR.yaw))


def _width_m(walls: Shapes) -> float:
    """The least distance from a cell on its left to one on its right."""
    cells = walls.near((DOOR.x, DOOR.y), DOOR_REACH_M).rows
    is_left = numpy.array([_from_door(x, y).imag > 0 for x, y, *_ in cells], bool)
    right = Shapes(cells[~is_left])
    return min((right.gap_m(Shape(*cell)) for cell in cells[is_left]), default=math.inf)


def _passes_door(states: list[RobotState]) -> bool:
    places = itertools.pairwise(_from_door(*state.at) for state in states)
    return any(a.real * b.real <= 0 and abs(a.imag) < DOOR_M / 2 for a, b in places)


def _last_reversing_m(states: list[RobotState]) -> float:
    """How far the robot has come backwards from where it was furthest ahead, by its own heading."""
    ahead_m = itertools.accumulate(
        (b.at[0] - a.at[0]) * math.cos(a.yaw) + (b.at[1] - a.at[1]) * math.sin(a.yaw)
        for a, b in itertools.pairwise(states)
    )
    *earlier_m, last_m = 0.0, *ahead_m
    return max(earlier_m) - last_m
