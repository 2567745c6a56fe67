"""What a physics engine must supply, and what is the same in all: bases, batteries and chargers.

Nothing here imports ROS or NumPy, so that an engine can run in a Python of its own.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from .base import Base
from .base.battery import Reading
from .base.chassis import ROLLING_RESISTANCE, WHEEL_RADIUS_M, WHEELS
from .base.controller import STOP, Command

STEP_S = 0.005
SETTLING_S = 1.0
CHARGER_REACH_M = 0.5
AT_REST_MPS = 0.02
PERSON_RADIUS_M = 0.25
G_MPS2 = 9.81

LONE_ROBOT = "husky"
"""The robot's name in a scenario that is not a fleet's."""

WALL = "wall"

Keys = dict[str, Any]
Point = tuple[float, float]
Pose = tuple[float, float, float]

WORLD_KEYS = ("rolling_resistance", "dead_chargers")
"""What a mission may add to a scenario for the world alone."""


def object_name(index: int) -> str:
    return f"object_{index}"


def person_name(index: int) -> str:
    return f"person_{index}"


def robots_of(scenario: Keys) -> dict[str, Keys]:
    """By name: each robot's `start`, `soc`, `payload_kg` and profile (`robot`)."""
    listed = scenario.get("robots", [{"name": LONE_ROBOT}])
    return {keys["name"]: {"soc": 1.0, "payload_kg": 0.0} | scenario | keys for keys in listed}


def rolling_resistance_nm(mass_kg: float, resistance: float) -> float:
    """At each wheel of a robot of this mass."""
    return resistance * mass_kg * G_MPS2 / len(WHEELS) * WHEEL_RADIUS_M


@dataclass(frozen=True)
class Motion:
    """Of `base_link`, in the map frame."""

    position: Sequence[float]
    orientation: Sequence[float]
    """A quaternion: w, x, y, z."""
    velocity_mps: Sequence[float]
    turn_rps: float
    """About its own vertical, as a gyro measures it."""

    @property
    def forward_mps(self) -> float:
        w, x, y, z = self.orientation
        ahead = 1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)
        return sum(a * v for a, v in zip(ahead, self.velocity_mps, strict=True))


@dataclass(frozen=True)
class RobotState:
    motion: Motion
    used_j: float
    """Drawn from the battery since the world began, whatever was charged."""
    soc: float
    reading: Reading

    @property
    def at(self) -> Point:
        return self.motion.position[0], self.motion.position[1]

    @property
    def yaw(self) -> float:
        w, x, y, z = self.motion.orientation
        return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))

    @property
    def speed_mps(self) -> float:
        return math.hypot(*self.motion.velocity_mps)


@dataclass(frozen=True)
class Snapshot:
    robots: dict[str, RobotState]
    objects: list[Pose]
    dead_chargers: list[int]
    contacts: frozenset[tuple[str, str]]
    """All so far, as `Simulator.contacts` describes them."""
    scans: dict[str, Sequence[float]]
    """The ranges of the lidars that were asked for, from right to left. No return is infinity."""


class Physics(Protocol):
    """A `World`, in this process or in another."""

    def advance(
        self, commands: Mapping[str, Command], duration_s: float, scanning: Collection[str] = ()
    ) -> Snapshot: ...

    def add_payload(self, name: str, mass_kg: float) -> None: ...

    def halt(self, name: str, halted: bool) -> None: ...

    def move_person(self, index: int, to: Point) -> None: ...


class World(ABC):
    """An engine calls `_torques_nm` for each robot before each step, and `_settle` once built."""

    def __init__(self, scenario: Keys) -> None:
        self._robots = robots_of(scenario)
        self._bases = {
            name: Base(keys["robot"], keys["soc"]) for name, keys in self._robots.items()
        }
        self._rolling_resistance = scenario.get("rolling_resistance", ROLLING_RESISTANCE)
        self._chargers = [
            it["at"] if isinstance(it, dict) else it for it in scenario.get("chargers", [])
        ]
        # They are the first that a robot stops on, so that no plan can miss them by luck.
        self._dead_count = scenario.get("dead_chargers", 0)
        self._dead_chargers: list[int] = []
        self._objects = [object_name(i) for i in range(len(scenario.get("objects", [])))]
        self._commands: Mapping[str, Command] = dict.fromkeys(self._robots, STOP)
        self._charging: set[str] = set()
        self._contacts: set[tuple[str, str]] = set()

    def advance(
        self, commands: Mapping[str, Command], duration_s: float, scanning: Collection[str] = ()
    ) -> Snapshot:
        """Lets time pass. At its end, the lidars of the robots in `scanning` are read."""
        self._commands = commands
        self._charging = {n for n in self._robots if commands[n] == STOP and self._gets_charge(n)}
        scans = self._run(round(duration_s / STEP_S), scanning)
        return Snapshot(
            robots={name: self._state(name) for name in self._robots},
            objects=[self._place(name) for name in self._objects],
            dead_chargers=list(self._dead_chargers),
            contacts=frozenset(self._contacts),
            scans=scans,
        )

    def halt(self, name: str, halted: bool) -> None:
        self._bases[name].halted = halted

    @abstractmethod
    def add_payload(self, name: str, mass_kg: float) -> None: ...

    @abstractmethod
    def move_person(self, index: int, to: Point) -> None: ...

    @abstractmethod
    def _run(self, steps: int, scanning: Collection[str]) -> dict[str, Sequence[float]]:
        """Makes steps of STEP_S, notes their contacts, and returns `Snapshot.scans`."""

    @abstractmethod
    def _motion(self, name: str) -> Motion: ...

    @abstractmethod
    def _place(self, name: str) -> Pose:
        """An object's centre and yaw."""

    def _torques_nm(self, name: str, wheels_rps: Sequence[float], gyro_rps: float) -> list[float]:
        command, is_charging = self._commands[name], name in self._charging
        return self._bases[name].step(command, wheels_rps, gyro_rps, STEP_S, is_charging)

    def _touch(self, *names: str) -> None:
        """Notes a contact between two things, of which at least one is a robot."""
        first, second = sorted(names, key=lambda name: (name not in self._robots, name))
        self._contacts.add((first, second))

    def _settle(self) -> None:
        """Lets everything come to rest on the ground, at no cost to the batteries."""
        self._run(round(SETTLING_S / STEP_S), ())
        for name, keys in self._robots.items():
            self._bases[name].battery.reset(keys["soc"])

    def _state(self, name: str) -> RobotState:
        battery = self._bases[name].battery
        return RobotState(self._motion(name), battery.used_j, battery.soc, battery.reading())

    def _gets_charge(self, name: str) -> bool:
        if not self._chargers or (state := self._state(name)).speed_mps >= AT_REST_MPS:
            return False
        for index, at in enumerate(self._chargers):
            if math.dist(state.at, at[:2]) < CHARGER_REACH_M and index not in self._dead_chargers:
                if len(self._dead_chargers) >= self._dead_count:
                    return True
                self._dead_chargers.append(index)
        return False
