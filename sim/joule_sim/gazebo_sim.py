"""Gazebo Harmonic on the world that `joule export` writes, through the bridge's topics alone.

It runs in real time and waits for nobody. docs/gazebo.md says what is tested, and why some of the
missions are refused.
"""

import importlib
import math
import shutil
import uuid
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from joule_tools.cli import joule, write_json
from joule_tools.client import VOLATILE, Client
from joule_tools.convert import Json, seconds, yaw_of
from joule_tools.nodes import Nodes

from .simulator import (
    BATTERY,
    LONE_ROBOT,
    ODOMETRY,
    Point,
    RobotState,
    Simulator,
    object_name,
    person_name,
    robots_of,
)
from .trial import Failed, require

GROUND = "ground"
NO_PAYLOADS = "Gazebo cannot add mass to a robot, and its battery does not feel the load"
LATEST = QoSProfile(depth=1)
START_UP_S = 120.0
CATCH_UP_S = 0.2
"""A person is steered to where they should be within this time."""


class Gazebo(Simulator):
    MEASURES_ENERGY = False

    @staticmethod
    def lacks() -> str | None:
        if shutil.which("gz") and "ros_gz_bridge" in get_packages_with_prefixes():
            return None
        return "Gazebo Harmonic and ros_gz_bridge: install ros-jazzy-ros-gz and source ROS 2 Jazzy"

    def __init__(self, scenario: Json, nodes: Nodes, client: Client, folder: Path) -> None:
        require(not scenario.get("chargers"), "Gazebo's battery stops charging at 90%")
        require(not scenario.get("collect"), NO_PAYLOADS)
        self._client, self._robots = client, robots_of(scenario)
        world = folder / "gazebo"
        file = write_json(folder / "scenario.yaml", scenario)
        joule("export", file, world, "--namespace", LONE_ROBOT)
        nodes.launch("gazebo.launch.xml", folder=world, gui="false", partition=uuid.uuid4().hex)

        objects = [object_name(i) for i in range(len(scenario.get("objects", [])))]
        people = [person_name(i) for i in range(len(scenario.get("people", [])))]
        self._odometry: dict[str, Any] = dict.fromkeys([*self._robots, *objects, *people])
        self._batteries: dict[str, Any] = dict.fromkeys(self._robots)
        self._contacts: set[tuple[str, str]] = set()
        self._aims: dict[str, Point] = {}

        subscribe = client.node.create_subscription
        for name in self._odometry:
            topic = f"/{name}/{ODOMETRY if name in self._robots else 'odom'}"
            subscribe(Odometry, topic, partial(self._odometry.__setitem__, name), LATEST)
        # This package comes with Gazebo.
        contacts = importlib.import_module("ros_gz_interfaces.msg").Contacts
        for name in self._robots:
            keep = partial(self._batteries.__setitem__, name)
            subscribe(BatteryState, f"/{name}/{BATTERY}", keep, LATEST)
            subscribe(contacts, f"/{name}/sim/contacts", partial(self._touch, name), VOLATILE)
        client.wait_for(
            "Gazebo's odometry and batteries",
            lambda: all(self._odometry.values()) and all(self._batteries.values()),
            START_UP_S,
        )
        self._enable = {n: client.publisher(Bool, f"/{n}/sim/enable") for n in self._robots}
        self._steer = {n: client.publisher(TwistStamped, f"/{n}/cmd_vel") for n in people}

    @property
    def time_s(self) -> float:
        """Of the oldest pose: /clock itself ticks too often for Python."""
        return min(seconds(odometry.header.stamp) for odometry in self._odometry.values())

    def step(self) -> None:
        for name, (x, y) in self._aims.items():
            pose = self._odometry[name].pose.pose
            # The command is in the person's own frame, which a bump may have turned.
            yaw, east, north = yaw_of(pose.orientation), x - pose.position.x, y - pose.position.y
            command = TwistStamped()
            command.twist.linear.x = (east * math.cos(yaw) + north * math.sin(yaw)) / CATCH_UP_S
            command.twist.linear.y = (north * math.cos(yaw) - east * math.sin(yaw)) / CATCH_UP_S
            self._steer[name].publish(command)
        before_s = self.time_s
        self._client.wait_for("Gazebo to go on", lambda: self.time_s > before_s)

    def robot(self, name: str) -> RobotState:
        odometry, battery = self._odometry[name], self._batteries[name]
        soc, keys = battery.charge / battery.capacity, self._robots[name]
        velocity = odometry.twist.twist.linear
        return RobotState(
            at=self._at(name),
            yaw=yaw_of(odometry.pose.pose.orientation),
            speed_mps=math.hypot(velocity.x, velocity.y, velocity.z),
            used_j=(keys["soc"] - soc) * keys["robot"]["battery_wh"] * 3600,
            soc=soc,
        )

    def object_at(self, index: int) -> Point:
        return self._at(object_name(index))

    def contacts(self) -> set[tuple[str, str]]:
        return set(self._contacts)

    def add_payload(self, name: str, mass_kg: float) -> None:
        raise Failed(NO_PAYLOADS)

    def halt(self, name: str, halted: bool) -> None:
        self._enable[name].publish(Bool(data=not halted))

    def move_person(self, index: int, to: Point) -> None:
        self._aims[person_name(index)] = to

    def _at(self, name: str) -> Point:
        position = self._odometry[name].pose.pose.position
        return position.x, position.y

    def _touch(self, name: str, message: Any) -> None:
        """Gazebo names a collision MODEL::LINK::COLLISION."""
        for contact in message.contacts:
            models = {c.name.partition("::")[0] for c in (contact.collision1, contact.collision2)}
            self._contacts |= {(name, other) for other in models - {name, GROUND}}
