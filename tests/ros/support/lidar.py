"""A lidar on a kinematic robot, among round things."""

import math

import numpy
from sensor_msgs.msg import LaserScan

RAYS = 360


class Lidar:
    """`things` are (x, y, radius) where the robot's `pose` is. It publishes at each step."""

    def __init__(self, client, robot, things=(), listeners=1, topic="scan", frame="base_link"):
        self.things, self.silent, self.frame = list(things), False, frame
        self._robot, self._scans = robot, client.publisher(LaserScan, topic)
        client.wait_for("listeners", lambda: self._scans.get_subscription_count() >= listeners)
        robot.sensors.append(self.publish)

    def publish(self, stamp):
        x, y, yaw = self._robot.pose
        angles = numpy.linspace(-math.pi, math.pi, RAYS, endpoint=False)
        ranges = numpy.full(RAYS, numpy.inf)
        for thing_x, thing_y, radius in self.things:
            away = math.dist((x, y), (thing_x, thing_y))
            off = angles + yaw - math.atan2(thing_y - y, thing_x - x)
            along, across = away * numpy.cos(off), away * numpy.sin(off)
            hit = (along > 0) & (abs(across) < radius)
            ranges[hit] = numpy.minimum(
                ranges[hit], along[hit] - numpy.sqrt(radius**2 - across[hit] ** 2)
            )
        scan = LaserScan(angle_min=-math.pi, angle_increment=math.tau / RAYS, range_max=20.0)
        scan.header.frame_id, scan.header.stamp, scan.ranges = self.frame, stamp, ranges.tolist()
        if not self.silent:
            self._scans.publish(scan)
