"""MuJoCo in lockstep with the followers.

A follower stamps each command with the stamp of the odometry that it answers. The world waits for
that answer before it moves on, so a slow machine makes the run longer and not the control worse.
"""

import time
from pathlib import Path

from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock

from joule_tools.client import VOLATILE, Client
from joule_tools.convert import Json
from joule_tools.nodes import Nodes

from ..simulator import Point, RobotState, Simulator, object_name, person_name
from .bridge import Bridge
from .site import read_site
from .world import World

TICKS_PER_S = 20
TICKS_PER_BATTERY = 4

# On the wall clock. With no follower to wait for, the other nodes still need time to act.
IDLE_TICK_S = 0.005
REPEAT_S = 0.2


class Mujoco(Simulator):
    def __init__(self, scenario: Json, nodes: Nodes, client: Client, folder: Path) -> None:
        self._client = client
        self._world = World(scenario, read_site(scenario, nodes, client))
        self._clock = client.node.create_publisher(Clock, "/clock", VOLATILE)
        self._bridges = {
            name: Bridge(client, name, robot) for name, robot in self._world.robots.items()
        }
        self._ticks = TICKS_PER_S  # to ROS, a time of zero is no time
        self._published = time.monotonic()
        client.node.create_timer(REPEAT_S, self._repeat)

    @property
    def time_s(self) -> float:
        return self._ticks / TICKS_PER_S

    def step(self) -> None:
        commands = {name: bridge.command(self.time_s) for name, bridge in self._bridges.items()}
        patiences_s = {bridge: bridge.patience_s() for bridge in self._bridges.values()}
        self._world.advance(commands, 1 / TICKS_PER_S)
        self._ticks += 1
        self._publish(with_battery=self._ticks % TICKS_PER_BATTERY == 0)

        started = time.monotonic()
        for bridge, patience_s in patiences_s.items():
            while not bridge.has_answer() and self._spin(started + patience_s):
                pass
        while not any(patiences_s.values()) and self._spin(started + IDLE_TICK_S):
            pass

    def robot(self, name: str) -> RobotState:
        return self._world.robots[name].state()

    def object_at(self, index: int) -> Point:
        x, y, _ = self._world.data.body(object_name(index)).xpos.tolist()
        return x, y

    def contacts(self) -> set[tuple[str, str]]:
        return set(self._world.contacts)

    def add_payload(self, name: str, mass_kg: float) -> None:
        self._world.robots[name].add_payload(mass_kg)

    def halt(self, name: str, halted: bool) -> None:
        self._world.robots[name].base.halted = halted

    def move_person(self, index: int, to: Point) -> None:
        self._world.data.mocap_pos[self._world.model.body(person_name(index)).mocapid[0], :2] = to

    def _repeat(self) -> None:
        """While the world stands still, a node that has only just subscribed must hear of it."""
        if time.monotonic() - self._published >= REPEAT_S:
            self._publish(with_battery=True)

    def _publish(self, with_battery: bool) -> None:
        self._published = time.monotonic()
        whole_s, ticks = divmod(self._ticks, TICKS_PER_S)
        stamp = Time(sec=whole_s, nanosec=ticks * 10**9 // TICKS_PER_S)
        self._clock.publish(Clock(clock=stamp))
        for bridge in self._bridges.values():
            bridge.publish_pose(stamp)
            if with_battery:
                bridge.publish_battery(stamp)

    def _spin(self, deadline: float) -> bool:
        """Whether there was time left."""
        left_s = deadline - time.monotonic()
        self._client.spin(max(0.0, left_s))
        return left_s > 0
