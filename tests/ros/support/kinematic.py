"""Robots without physics, on a simulated clock that keeps step with their followers."""

import math
import time
from contextlib import suppress

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from joule_tools.client import BEST_EFFORT, VOLATILE
from support.messages import odometry

STEP_MS = 50
STEP_S = STEP_MS / 1000
LAG_S = 0.15
TURN_SHARE = 0.7


class Robot:
    """A skid-steer base that lags and turns short. It holds its last command for ever.

    `trace` has its pose at each step, and `commands` each speed and turn rate that it was sent.
    A test may move its `pose`, and make it `stuck` or `silent`. Its `sensors` are called with the
    stamp of each step.
    """

    def __init__(
        self,
        client,
        pose,
        name="",
        odom_topic="odom",
        frame="map",
        stamped=True,
        cmd_vel_topic="cmd_vel",
    ):
        self.pose, self.frame = tuple(pose), frame
        self.stuck = self.silent = False
        self.sensors = []
        self.trace, self.commands, self.stamps = [], [], []
        self._speed = self._turn = 0.0
        prefix = f"{name}/" if name else ""
        self._odom = client.node.create_publisher(Odometry, prefix + odom_topic, VOLATILE)
        self._cmd_vel = client.node.create_subscription(
            TwistStamped if stamped else Twist, prefix + cmd_vel_topic, self._hear, VOLATILE
        )
        self._client = client

    @property
    def command(self):
        return self.commands[-1] if self.commands else (0.0, 0.0)

    def is_connected(self):
        senders = self._client.node.count_publishers(self._cmd_vel.topic_name)
        return senders and self._odom.get_subscription_count()

    def step(self, stamp):
        speed, turn = (0.0, 0.0) if self.stuck else self.command
        share = STEP_S / (LAG_S + STEP_S)
        self._speed += share * (speed - self._speed)
        self._turn += share * (TURN_SHARE * turn - self._turn)
        (x, y, yaw), way = self.pose, self._speed * STEP_S
        self.pose = (x + way * math.cos(yaw), y + way * math.sin(yaw), yaw + self._turn * STEP_S)
        self.trace.append(self.pose)
        for sense in self.sensors:
            sense(stamp)
        if not self.silent:
            self._odom.publish(odometry(self.pose, stamp, self.frame))

    def _hear(self, message):
        if isinstance(message, TwistStamped):
            self.stamps.append(message.header.stamp)
            message = message.twist
        self.commands.append((message.linear.x, message.angular.z))


class World:
    """Publishes `/clock`, so its nodes need `use_sim_time`. Time passes only in `step`."""

    def __init__(self, client):
        self.robots, self.steps = [], 0
        self._client = client
        self._clock = client.node.create_publisher(Clock, "/clock", BEST_EFFORT)

    @property
    def now(self):
        seconds, milliseconds = divmod(self.steps * STEP_MS, 1000)
        return Time(sec=100 + seconds, nanosec=milliseconds * 1_000_000)

    def add(self, pose, name="", **options):
        """A robot in the namespace `name`, once its follower is there."""
        robot = Robot(self._client, pose, name, **options)
        self._client.wait_for(f"the follower of {name or 'the robot'}", robot.is_connected)
        self._client.wait_for("a subscriber to /clock", self._clock.get_subscription_count)
        self.robots.append(robot)
        return robot

    def publish_clock(self):
        self._clock.publish(Clock(clock=self.now))

    def step(self):
        """Waits for the next command of each robot that is being driven, and briefly for others."""
        self.steps += 1
        heard = {robot: len(robot.commands) for robot in self.robots}
        for robot in self.robots:
            robot.step(self.now)
        self.publish_clock()
        brief = time.monotonic() + 0.01

        def is_done(robot):
            is_driven = any(robot.command) and not robot.silent
            return len(robot.commands) > heard[robot] or (
                time.monotonic() > brief and not is_driven
            )

        # Odometry is best effort, so an answer may never come.
        with suppress(TimeoutError):
            self._client.wait_for("commands", lambda: all(map(is_done, self.robots)), 1.0)

    def run_for(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.step()

    def run_until(self, what, probe, limit_s=60.0):
        """Steps until `probe` returns something true, for at most `limit_s` on the wall clock."""
        deadline = time.monotonic() + limit_s
        while not (found := probe()):
            assert time.monotonic() < deadline, f"waited {limit_s:g} s for {what}"
            self.step()
        return found

    def finish(self, goal, limit_s=60.0):
        """Steps until a goal ends, and returns its `status` and `result`."""
        outcome = goal.handle.get_result_async()
        self.run_until("the result", outcome.done, limit_s)
        return outcome.result()
