"""How soon a mission has a new path once its way is blocked."""

import math
import tempfile
import time
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
from action_msgs.msg import GoalStatusArray
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import OccupancyGrid, Odometry
from nav_msgs.msg import Path as PathMessage
from sensor_msgs.msg import LaserScan

from joule_nav_commander import pose_stamped
from joule_tools import scenario as over_ros
from joule_tools.client import LATCHED, Client
from joule_tools.convert import Json, seconds
from joule_tools.domain import own_domain
from joule_tools.launch_xml import Node
from joule_tools.nodes import Nodes

from .runs import scenarios
from .tables import markdown, table

AHEAD_M, CRATE_M = 4.0, 0.5
"""How far along the path the crate stands, and its radius."""
TRIPS = 25
RAYS = 541
PERIOD_S = 0.05
PATIENCE_S = 1.5
"""A way that has no new path by then has none at all."""


class Robot:
    """It stands where it is put, so that each trial has the whole of its trip ahead."""

    def __init__(self, client: Client) -> None:
        self.client, self.pose = client, (0.0, 0.0, 0.0)
        self.crate: tuple[float, float] | None = None
        self.odometry, self.scans = (
            client.publisher(Odometry, "odom"),
            client.publisher(LaserScan, "scan"),
        )
        self.patches = client.publisher(OccupancyGridUpdate, "map_updates")
        self.goals = client.listen(GoalStatusArray, "follow_path/_action/status", LATCHED)
        self.plans = client.listen(PathMessage, "plan", LATCHED)
        maps = client.listen(OccupancyGrid, "map", LATCHED)
        self.map = client.wait_for("the map", lambda: maps)[0]
        client.node.create_timer(PERIOD_S, self.sense)

    def sense(self) -> None:
        now = self.client.node.get_clock().now().to_msg()
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.frame_id, odometry.header.stamp = "map", now
        odometry.pose.pose = pose_stamped(self.pose).pose
        self.odometry.publish(odometry)

        scan = LaserScan(angle_min=-math.pi, angle_increment=math.tau / RAYS, range_max=25.0)
        scan.header.frame_id, scan.header.stamp = "base_link", now
        ranges = numpy.full(RAYS, numpy.inf)
        if self.crate:
            x, y = numpy.subtract(self.crate, self.pose[:2])
            off = (
                numpy.linspace(-math.pi, math.pi, RAYS, endpoint=False)
                + self.pose[2]
                - math.atan2(y, x)
            )
            along, across = math.hypot(x, y) * numpy.cos(off), math.hypot(x, y) * numpy.sin(off)
            hit = (along > 0) & (abs(across) < CRATE_M)
            ranges[hit] = along[hit] - numpy.sqrt(CRATE_M**2 - across[hit] ** 2)
        scan.ranges = ranges.tolist()
        self.scans.publish(scan)

    def show_crate(self, at: tuple[float, float], is_there: bool) -> None:
        self.crate = at if is_there else None
        self.sense()

    def map_crate(self, at: tuple[float, float], is_there: bool) -> None:
        info, side = self.map.info, round(2 * CRATE_M / self.map.info.resolution)
        corner = numpy.subtract(at, (info.origin.position.x, info.origin.position.y)) - CRATE_M
        x, y = (int(m / info.resolution) for m in corner)
        cells = numpy.frombuffer(self.map.data, numpy.int8).reshape(info.height, info.width)
        block = (
            numpy.full((side, side), 100, numpy.int8)
            if is_there
            else cells[y : y + side, x : x + side]
        )
        patch = OccupancyGridUpdate(
            x=x, y=y, width=side, height=side, data=array("b", block.tobytes())
        )
        patch.header.frame_id = "map"
        self.patches.publish(patch)

    def next_goal_s(self, after_s: float, limit_s: float) -> float:
        """When the follower accepts its first goal after a time, by its own stamp."""

        def accepted() -> float | None:
            listed = (goal for message in self.goals[-3:] for goal in message.status_list)
            stamps = (seconds(goal.goal_info.stamp) for goal in listed)
            return min((stamp for stamp in stamps if stamp > after_s), default=None)

        return self.client.wait_for("a path", accepted, limit_s)


def latency_s(robot: Robot, trip: Json, block: Callable[[Any, bool], None]) -> float:
    """Infinite if no new path comes."""
    start = [*trip["start"], 0.0]
    robot.pose = (start[0], start[1], start[2])
    robot.sense()
    sent_s, plans = time.time(), len(robot.plans)
    mission = robot.client.execute_pickup_route(trip["goal"])
    robot.next_goal_s(sent_s, 20)
    path = robot.client.wait_for("the plan", lambda: robot.plans[plans:])[-1]
    places = numpy.array([(it.pose.position.x, it.pose.position.y) for it in path.poses])
    along_m = numpy.cumsum(numpy.linalg.norm(numpy.diff(places, axis=0), axis=1))
    crate = tuple(places[numpy.searchsorted(along_m, AHEAD_M)])
    blocked_s = time.time()
    block(crate, True)
    try:
        return robot.next_goal_s(blocked_s, PATIENCE_S) - blocked_s
    except TimeoutError:
        return math.inf
    finally:
        mission.cancel()
        block(crate, False)
        # The scans that wait in the node's queue are of this trip.
        mission_ended_s = time.time()
        robot.client.wait_for("new scans", lambda: time.time() > mission_ended_s + 6 * PERIOD_S)


@table
def replanning() -> str:
    floors = scenarios("fleet_floors", "acceptance")
    fleets = [it for it in floors if "clearpath_warehouse" in it["map"]["occupancy"]]
    trips = [robot for fleet in fleets for robot in fleet["robots"]]
    trips = [it for it in trips if math.dist(it["start"][:2], it["goal"][:2]) > 2 * AHEAD_M]
    trips = trips[:TRIPS]
    site = {"task": "pickup", "map": fleets[0]["map"], "robot": {"profile": "husky_a300"}}
    with (
        own_domain() as domain,
        Nodes(domain) as nodes,
        tempfile.TemporaryDirectory() as folder,
        Client(domain, watchdog=nodes.require_alive) as client,
    ):
        over_ros.launch(nodes, site, Path(folder))
        nodes.start(Node("path_follower"))
        client.wait_for("the preparation", lambda: "prepared the maps" in nodes.output())
        robot, rows = Robot(client), []
        client.wait_for("both nodes", lambda: robot.scans.get_subscription_count() == 2)
        for name, block in [("`scan`", robot.show_crate), ("`map_updates`", robot.map_crate)]:
            times_s = [latency_s(robot, trip, block) for trip in trips]
            found = [time_s for time_s in times_s if math.isfinite(time_s)]
            figures = (f"{time_s * 1e3:.0f} ms" for time_s in (numpy.median(found), max(found)))
            rows.append([name, f"{len(found)} of {len(trips)}", *figures])
    return markdown(["The crate shows on", "Trips with a new path", "Median", "Longest"], rows)
