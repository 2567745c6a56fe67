"""The trial's world: a hall, a robot that goes as it is told, and what Nav2 hears of both."""

import math
import time
from array import array

import numpy
from geometry_msgs.msg import TransformStamped, Twist
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid, Odometry
from numpy.typing import NDArray
from sensor_msgs.msg import BatteryState, LaserScan
from tf2_msgs.msg import TFMessage

from ..client import LATCHED, Client
from ..convert import quaternion

Box = tuple[float, float, float, float]
"""Its least x and y, and its greatest."""

SIZE_M, CELL_M = (14.0, 8.0), 0.05
WALLS: list[Box] = [(0, 0, 14, 0.1), (0, 7.9, 14, 8), (0, 0, 0.1, 8), (13.9, 0, 14, 8)]
CRATE: Box = (4.0, 3.4, 4.8, 4.6)
"""Only the lidar knows of it."""
KEEPOUT: Box = (8.0, 2.5, 9.5, 5.5)
START = (2.0, 4.0, 0.0)
HALF_LENGTH_M, HALF_WIDTH_M = 0.495, 0.349

STEP_S, SCAN_EVERY, RAYS, RANGE_M = 0.04, 4, 240, 6.0
COMMAND_LASTS_S = 0.5


def cells(boxes: list[Box]) -> NDArray[numpy.int8]:
    grid = numpy.zeros((round(SIZE_M[1] / CELL_M), round(SIZE_M[0] / CELL_M)), numpy.int8)
    for box in boxes:
        left, bottom, right, top = (round(side_m / CELL_M) for side_m in box)
        grid[bottom:top, left:right] = 100
    return grid


def gap_m(pose: tuple[float, float, float], box: Box) -> float:
    """From the robot's outline to a box that is larger than the spacing of these points."""
    x, y, yaw = pose
    along = numpy.linspace(-1, 1, 21)
    sides = [along + 1j, along - 1j, 1 + 1j * along, -1 + 1j * along]
    square = numpy.concatenate(sides)
    outline = (square.real * HALF_LENGTH_M + 1j * square.imag * HALF_WIDTH_M) * numpy.exp(1j * yaw)
    xs, ys = x + outline.real, y + outline.imag
    return float(numpy.hypot(xs - xs.clip(box[0], box[2]), ys - ys.clip(box[1], box[3])).min())


class Hall:
    def __init__(self, client: Client) -> None:
        self.pose, self.soc = START, 0.9
        self.track = [START]
        self._node = node = client.node
        self._solid = cells([*WALLS, CRATE])
        self._command, self._commanded_at, self._stepped_at = Twist(), 0.0, time.monotonic()
        self._tf = node.create_publisher(TFMessage, "tf", 100)
        self._odom = node.create_publisher(Odometry, "odom", 10)
        self._scan = node.create_publisher(LaserScan, "scan", 10)
        self._battery = node.create_publisher(BatteryState, "battery_state", 10)
        for topic, boxes in [("map", WALLS), ("keepout_filter_mask", [KEEPOUT])]:
            node.create_publisher(OccupancyGrid, topic, LATCHED).publish(_grid(cells(boxes)))
        info = CostmapFilterInfo(filter_mask_topic="/keepout_filter_mask", multiplier=1.0)
        node.create_publisher(CostmapFilterInfo, "costmap_filter_info", LATCHED).publish(info)
        node.create_subscription(Twist, "cmd_vel", self._obey, 10)
        node.create_timer(STEP_S, self._step)

    def _obey(self, command: Twist) -> None:
        self._command, self._commanded_at = command, time.monotonic()

    def _step(self) -> None:
        now, (x, y, yaw) = time.monotonic(), self.pose
        step_s, self._stepped_at = now - self._stepped_at, now
        command = self._command if now - self._commanded_at < COMMAND_LASTS_S else Twist()
        run_m, yaw = command.linear.x * step_s, yaw + command.angular.z * step_s
        self.pose = x, y, yaw = x + run_m * math.cos(yaw), y + run_m * math.sin(yaw), yaw
        self.track.append(self.pose)

        stamp, links = self._node.get_clock().now().to_msg(), []
        for parent, child in [
            ("map", "odom"),
            ("odom", "base_link"),
            ("base_link", "base_footprint"),
        ]:
            link = TransformStamped(child_frame_id=child)
            link.header.frame_id, link.header.stamp = parent, stamp
            links.append(link)
        links[1].transform.translation.x, links[1].transform.translation.y = x, y
        links[1].transform.rotation = quaternion(yaw)
        self._tf.publish(TFMessage(transforms=links))
        odometry = Odometry(header=links[1].header, child_frame_id="base_link")
        odometry.pose.pose.position.x, odometry.pose.pose.position.y = x, y
        odometry.pose.pose.orientation, odometry.twist.twist = quaternion(yaw), command
        self._odom.publish(odometry)
        if len(self.track) % SCAN_EVERY == 0:
            scan = LaserScan(header=links[2].header, ranges=self._ranges_m(), range_max=RANGE_M)
            scan.angle_increment, scan.angle_max = math.tau / RAYS, math.tau * (1 - 1 / RAYS)
            self._scan.publish(scan)
            self._battery.publish(
                BatteryState(header=scan.header, percentage=self.soc, present=True)
            )

    def _ranges_m(self) -> list[float]:
        x, y, yaw = self.pose
        reach_m = numpy.arange(CELL_M, RANGE_M, CELL_M / 2)
        rays = numpy.exp(1j * (yaw + numpy.arange(RAYS) * math.tau / RAYS))
        points = (x + 1j * y + rays[:, None] * reach_m) / CELL_M
        rows, columns = self._solid.shape
        hits = self._solid[
            points.imag.astype(int).clip(0, rows - 1), points.real.astype(int).clip(0, columns - 1)
        ]
        ranges_m = numpy.where(hits.any(axis=1), reach_m[hits.argmax(axis=1)], math.inf)
        return [float(range_m) for range_m in ranges_m]


def _grid(values: NDArray[numpy.int8]) -> OccupancyGrid:
    message = OccupancyGrid(data=array("b", values.tobytes()))
    message.header.frame_id, message.info.resolution = "map", CELL_M
    message.info.height, message.info.width = values.shape
    return message
