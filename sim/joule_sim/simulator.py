"""What a mission needs from a simulator besides ROS.

Over ROS a simulator publishes /clock and, under each robot's name, the topics of a Clearpath base:
it takes TwistStamped on `cmd_vel`, and publishes ODOMETRY, BATTERY (best effort), `tf` (odom to
base_link) and `tf_static` (map to odom). A battery loses what the motors draw and the idle power,
and gains `charge_power_w` while its robot rests within CHARGER_REACH_M of a charger. The package
`base` has all of that, for any engine.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from joule_tools.client import Client
from joule_tools.convert import Json
from joule_tools.nodes import Nodes

ODOMETRY = "platform/odom/filtered"
BATTERY = "platform/bms/state"
CHARGER_REACH_M = 0.5
AT_REST_MPS = 0.02
PERSON_RADIUS_M = 0.25
G_MPS2 = 9.81

LONE_ROBOT = "husky"
"""The robot's name in a scenario that is not a fleet's."""

WALL = "wall"

Point = tuple[float, float]


def object_name(index: int) -> str:
    return f"object_{index}"


def person_name(index: int) -> str:
    return f"person_{index}"


def robots_of(scenario: Json) -> dict[str, Json]:
    """By name: each robot's `start`, `soc`, `payload_kg` and profile (`robot`)."""
    listed = scenario.get("robots", [{"name": LONE_ROBOT}])
    return {keys["name"]: {"soc": 1.0, "payload_kg": 0.0} | scenario | keys for keys in listed}


def radius_m(profile: Json) -> float:
    """Of the robot's disc, or of the circle round its footprint."""
    corners = profile.get("footprint", [(profile.get("radius_m", 0.0), 0.0)])
    return max(math.hypot(x, y) for x, y in corners)


@dataclass(frozen=True)
class RobotState:
    at: Point
    yaw: float
    speed_mps: float
    used_j: float
    """Drawn from the battery since the world began, whatever was charged."""
    soc: float


class Simulator(ABC):
    """One world, with its robots at their starts and its people at the start of their routes."""

    MEASURES_ENERGY = True
    """Whether a battery's drain depends on how its robot drives."""

    @staticmethod
    def lacks() -> str | None:
        """What must be installed first, if anything."""
        return None

    @abstractmethod
    def __init__(self, scenario: Json, nodes: Nodes, client: Client, folder: Path) -> None:
        """`scenario` is as `joule resolve` prints it, and may have no map: then the world is a
        plane. Processes go through `nodes`, which stops them, and files into `folder`."""

    @property
    @abstractmethod
    def time_s(self) -> float:
        """The time on /clock."""

    @abstractmethod
    def step(self) -> None:
        """Lets some hundredths of a second pass, and the client's callbacks run. Between calls the
        world may stand still or go on."""

    @abstractmethod
    def robot(self, name: str) -> RobotState:
        """The ground truth."""

    @abstractmethod
    def object_at(self, index: int) -> Point:
        """Where the centre of one of the scenario's objects truly is."""

    @abstractmethod
    def contacts(self) -> set[tuple[str, str]]:
        """All that robots have touched so far, but for the ground: pairs of a robot's name and
        WALL, an `object_name`, a `person_name` or another robot's name."""

    @abstractmethod
    def add_payload(self, name: str, mass_kg: float) -> None:
        """Puts more mass on a robot's deck."""

    @abstractmethod
    def halt(self, name: str, halted: bool) -> None:
        """Presses or releases a robot's emergency stop. Its odometry goes on."""

    @abstractmethod
    def move_person(self, index: int, to: Point) -> None:
        """Places one of the scenario's people, who is a cylinder of PERSON_RADIUS_M."""
