"""One simulated robot's topics, as a Clearpath base has them. Localisation is perfect."""

import math
from typing import Any

from geometry_msgs.msg import TransformStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage

from joule_tools.client import BEST_EFFORT, LATCHED, VOLATILE, Client
from joule_tools.convert import seconds

from ..base.controller import STOP, Command
from ..simulator import BATTERY, ODOMETRY
from .husky import Husky

COMMAND_TIMEOUT_S = 0.5

MOVING_PATIENCE_S = 1.0
STANDING_PATIENCE_S = 0.05  # a command to stand still may be a follower's last


class Bridge:
    def __init__(self, client: Client, name: str, robot: Husky) -> None:
        self._command_s = self._odometry_s = -math.inf
        self._was_heard = False
        self._command: Command = STOP
        self._robot = robot

        # rclpy's default handlers of QoS events would make up most of the cost of every spin.
        def publisher(message_type: type, topic: str, qos: Any) -> Any:
            events = PublisherEventCallbacks(use_default_callbacks=False)
            return node.create_publisher(
                message_type, f"/{name}/{topic}", qos, event_callbacks=events
            )

        node, events = client.node, SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(
            TwistStamped, f"/{name}/cmd_vel", self._hear, VOLATILE, event_callbacks=events
        )
        self._tf = publisher(TFMessage, "tf", VOLATILE)
        self._odometry = publisher(Odometry, ODOMETRY, VOLATILE)
        self._battery = publisher(BatteryState, BATTERY, BEST_EFFORT)
        publisher(TFMessage, "tf_static", LATCHED).publish(_link("map", "odom"))

        # Messages are filled in again rather than made anew, which in rclpy takes far longer.
        self._tf_message = _link("odom", "base_link")
        self._odometry_message = Odometry(child_frame_id="base_link")
        self._odometry_message.header.frame_id = "odom"
        self._battery_message = BatteryState(present=True)
        for unmeasured in ("temperature", "charge", "capacity", "design_capacity"):
            setattr(self._battery_message, unmeasured, math.nan)

    def command(self, now_s: float) -> Command:
        return self._command if now_s - self._command_s < COMMAND_TIMEOUT_S else STOP

    def patience_s(self) -> float:
        """How long the answer to the next odometry is worth waiting for, on the wall clock."""
        was_heard, self._was_heard = self._was_heard, False
        if self.command(self._odometry_s) != STOP:
            return MOVING_PATIENCE_S
        return STANDING_PATIENCE_S if was_heard else 0.0

    def has_answer(self) -> bool:
        return self._command_s >= self._odometry_s

    def publish_pose(self, stamp: Any) -> None:
        link, odometry = self._tf_message.transforms[0], self._odometry_message
        at, turn, shift = (
            odometry.pose.pose.position,
            link.transform.rotation,
            link.transform.translation,
        )
        at.x, at.y, at.z, turn.w, turn.x, turn.y, turn.z = self._robot.pose.tolist()
        shift.x, shift.y, shift.z = at.x, at.y, at.z
        odometry.pose.pose.orientation = turn
        odometry.twist.twist.linear.x = self._robot.forward_mps()
        odometry.twist.twist.angular.z = float(self._robot.velocity[5])
        link.header.stamp = odometry.header.stamp = stamp
        self._odometry_s = seconds(stamp)
        self._tf.publish(self._tf_message)
        self._odometry.publish(odometry)

    def publish_battery(self, stamp: Any) -> None:
        message, battery = self._battery_message, self._robot.base.battery
        reading = battery.reading()
        message.header.stamp, message.percentage = stamp, battery.soc
        message.voltage, message.current = reading.voltage_v, reading.current_a
        self._battery.publish(message)

    def _hear(self, message: Any) -> None:
        self._command = message.twist.linear.x, message.twist.angular.z
        self._command_s, self._was_heard = seconds(message.header.stamp), True


def _link(parent: str, child: str) -> Any:
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id = parent
    return TFMessage(transforms=[link])
