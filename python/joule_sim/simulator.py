"""A world in lockstep with the followers, and what a mission needs from it besides ROS.

It publishes /clock and, under each robot's name, the topics of a Clearpath base (see `bridge`). A
follower stamps each command with the stamp of the odometry that it answers. The world waits for
that answer before it moves on, so a slow machine makes the run longer and not the control worse.
"""

import math
import time
from abc import ABC, abstractmethod
from pathlib import Path

from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock

from joule_tools.client import VOLATILE, Client
from joule_tools.convert import Json
from joule_tools.nodes import Nodes

from .base import lidar
from .base.controller import STOP
from .bridge import BATTERY, ODOMETRY, SCAN, Bridge
from .faults import NO_FAULTS, Faults
from .physics import (
    CHARGER_REACH_M,
    LONE_ROBOT,
    PERSON_RADIUS_M,
    WALL,
    Physics,
    Point,
    Pose,
    RobotState,
    object_name,
    person_name,
    robots_of,
)

__all__ = [
    "BATTERY",
    "CHARGER_REACH_M",
    "LONE_ROBOT",
    "NO_FAULTS",
    "ODOMETRY",
    "PERSON_RADIUS_M",
    "SCAN",
    "TICKS_PER_S",
    "WALL",
    "Faults",
    "Point",
    "RobotState",
    "Simulator",
    "object_name",
    "person_name",
    "radius_m",
    "robots_of",
]

TICKS_PER_S = 20
TICKS_PER_BATTERY = 4
TICKS_PER_SCAN = round(lidar.PERIOD_S * TICKS_PER_S)

# On the wall clock. With no follower to wait for, the other nodes still need time to act.
IDLE_TICK_S = 0.005
REPEAT_S = 0.2


def radius_m(profile: Json) -> float:
    """Of the robot's disc, or of the circle round its footprint."""
    corners = profile.get("footprint", [(profile.get("radius_m", 0.0), 0.0)])
    return max(math.hypot(x, y) for x, y in corners)


class Simulator(ABC):
    """One world, with its robots at their starts and its people at the start of their routes."""

    @staticmethod
    def lacks() -> str | None:
        """What must be installed first, if anything."""
        return None

    @staticmethod
    @abstractmethod
    def build(scenario: Json, nodes: Nodes, client: Client, folder: Path) -> Physics:
        """The engine's part. Processes go through `nodes`, which stops them, and files into
        `folder`."""

    def __init__(
        self,
        scenario: Json,
        nodes: Nodes,
        client: Client,
        folder: Path,
        faults: Faults = NO_FAULTS,
        has_lidar: bool = True,
    ) -> None:
        """`scenario` is as `joule resolve` prints it, and may have no map: then the world is a
        plane. If it has a `truth`, the world is built from that in place of `map`. Rendering a
        lidar's scans takes twice as long as all the rest."""
        true = {key: value for key, value in scenario.items() if key != "truth"}
        if "truth" in scenario:
            true["map"] = scenario["truth"]
        self._client = client
        self._physics = self.build(true, nodes, client, folder)
        self._clock = client.node.create_publisher(Clock, "/clock", VOLATILE)
        self._bridges = {
            name: Bridge(client, name, faults, has_lidar) for name in robots_of(scenario)
        }
        self._now = self._physics.advance(dict.fromkeys(self._bridges, STOP), 0.0)
        self._ticks = TICKS_PER_S  # to ROS, a time of zero is no time
        self._published = time.monotonic()
        client.node.create_timer(REPEAT_S, self._repeat)

    @property
    def time_s(self) -> float:
        """The time on /clock."""
        return self._ticks / TICKS_PER_S

    def step(self) -> None:
        """Lets a period of the odometry pass, and the client's callbacks run."""
        commands = {name: bridge.command(self.time_s) for name, bridge in self._bridges.items()}
        patiences_s = {bridge: bridge.patience_s() for bridge in self._bridges.values()}
        self._ticks += 1
        is_due = self._ticks % TICKS_PER_SCAN == 0
        scanning = [name for name, bridge in self._bridges.items() if is_due and bridge.is_watched]
        self._now = self._physics.advance(commands, 1 / TICKS_PER_S, scanning)
        for bridge in self._bridges.values():
            bridge.localiser.wander(1 / TICKS_PER_S)
        stamp = self._publish(with_battery=self._ticks % TICKS_PER_BATTERY == 0)
        for name, ranges_m in self._now.scans.items():
            self._bridges[name].publish_scan(stamp, ranges_m)

        started = time.monotonic()
        for bridge, patience_s in patiences_s.items():
            while not bridge.has_answer() and self._spin(started + patience_s):
                pass
        while not any(patiences_s.values()) and self._spin(started + IDLE_TICK_S):
            pass

    def robot(self, name: str) -> RobotState:
        """The ground truth."""
        return self._now.robots[name]

    def object_pose(self, index: int) -> Pose:
        """The true centre and yaw of one of the scenario's objects."""
        return self._now.objects[index]

    def dead_chargers(self) -> list[int]:
        """Those that have refused a robot, as the world's key `dead_chargers` makes them."""
        return self._now.dead_chargers

    def contacts(self) -> set[tuple[str, str]]:
        """All that robots have touched so far, but for the ground: pairs of a robot's name and
        WALL, an `object_name`, a `person_name` or another robot's name."""
        return set(self._now.contacts)

    def add_payload(self, name: str, mass_kg: float) -> None:
        """Puts the mass of one of the scenario's kinds to `collect` on a robot's deck."""
        self._physics.add_payload(name, mass_kg)

    def halt(self, name: str, halted: bool) -> None:
        """Presses or releases a robot's emergency stop. Its odometry goes on."""
        self._physics.halt(name, halted)

    def move_person(self, index: int, to: Point) -> None:
        """Places one of the scenario's people, who is a cylinder of PERSON_RADIUS_M."""
        self._physics.move_person(index, to)

    def _repeat(self) -> None:
        """While the world stands still, a node that has only just subscribed must hear of it."""
        if time.monotonic() - self._published >= REPEAT_S:
            self._publish(with_battery=True)

    def _publish(self, with_battery: bool) -> Time:
        self._published = time.monotonic()
        whole_s, ticks = divmod(self._ticks, TICKS_PER_S)
        stamp = Time(sec=whole_s, nanosec=ticks * 10**9 // TICKS_PER_S)
        self._clock.publish(Clock(clock=stamp))
        for name, bridge in self._bridges.items():
            bridge.publish_pose(stamp, self.robot(name))
            if with_battery:
                bridge.publish_battery(stamp, self.robot(name))
                bridge.publish_objects(stamp, self._now.objects)
        return stamp

    def _spin(self, deadline: float) -> bool:
        """Whether there was time left."""
        left_s = deadline - time.monotonic()
        self._client.spin(max(0.0, left_s))
        return left_s > 0
