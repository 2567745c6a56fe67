"""One simulated robot's topics, as a Clearpath base has them.

It takes TwistStamped on `cmd_vel`, and publishes ODOMETRY, BATTERY, SCAN, OBJECTS, `tf` and
`tf_static`. The odometry is the true pose; a localiser's error is in the transform from `map` to
`odom`.
"""

import math
from array import array
from collections import deque
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseArray, TransformStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from sensor_msgs.msg import BatteryState, LaserScan
from tf2_msgs.msg import TFMessage

from joule_nav_commander import pose_stamped
from joule_tools.client import BEST_EFFORT, LATCHED, VOLATILE, Client
from joule_tools.convert import quaternion, seconds

from .base import lidar
from .base.controller import STOP, Command
from .faults import Faults, Localiser
from .physics import Pose, RobotState

ODOMETRY = "platform/odom/filtered"
BATTERY = "platform/bms/state"
SCAN = "scan"
OBJECTS = "objects"

ROUNDING_S = 1e-6
COMMAND_TIMEOUT_S = 0.5

MOVING_PATIENCE_S = 1.0
STANDING_PATIENCE_S = 0.05  # a command to stand still may be a follower's last


class Bridge:
    def __init__(self, client: Client, name: str, faults: Faults, has_lidar: bool) -> None:
        self.localiser = Localiser(faults, name)
        self._delay_s = faults.command_delay_s
        self._odometry_s = -math.inf
        self._was_heard = False
        # Each with its stamp: the command in force, and those still on their way to the wheels.
        self._commands: deque[tuple[float, Command]] = deque([(-math.inf, STOP)])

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
        self._scan = publisher(LaserScan, SCAN, BEST_EFFORT) if has_lidar else None
        self._objects = publisher(PoseArray, OBJECTS, VOLATILE)

        # Messages are filled in again rather than made anew, which in rclpy takes far longer.
        self._base_link, self._odom = _link("odom", "base_link"), _link("map", "odom")
        fixed, moving = [_link("base_link", lidar.FRAME, lidar.MOUNT_M)], [self._base_link]
        (fixed if self.localiser.is_perfect else moving).insert(0, self._odom)
        publisher(TFMessage, "tf_static", LATCHED).publish(TFMessage(transforms=fixed))
        self._tf_message = TFMessage(transforms=moving)
        self._odometry_message = Odometry(child_frame_id="base_link")
        self._odometry_message.header.frame_id = "odom"
        self._battery_message = BatteryState(present=True)
        for unmeasured in ("temperature", "charge", "capacity", "design_capacity"):
            setattr(self._battery_message, unmeasured, math.nan)
        self._scan_message = LaserScan(
            angle_min=-lidar.HALF_ANGLE_RAD,
            angle_max=lidar.HALF_ANGLE_RAD,
            angle_increment=lidar.INCREMENT_RAD,
            scan_time=lidar.PERIOD_S,
            range_min=lidar.LEAST_RANGE_M,
            range_max=lidar.MOST_RANGE_M,
        )
        self._scan_message.header.frame_id = lidar.FRAME

    @property
    def is_watched(self) -> bool:
        """Whether anybody subscribes to SCAN. A scan costs more than the physics between two."""
        return bool(self._scan and self._scan.get_subscription_count())

    def command(self, now_s: float) -> Command:
        """What the base obeys."""
        sent_s = now_s - self._delay_s
        while len(self._commands) > 1 and self._has_arrived(self._commands[1][0], now_s):
            self._commands.popleft()
        stamp_s, command = self._commands[0]
        return command if sent_s - stamp_s < COMMAND_TIMEOUT_S else STOP

    def patience_s(self) -> float:
        """How long the answer to the next odometry is worth waiting for, on the wall clock."""
        was_heard, self._was_heard = self._was_heard, False
        stamp_s, command = self._commands[-1]
        if command != STOP and self._odometry_s - stamp_s < COMMAND_TIMEOUT_S:
            return MOVING_PATIENCE_S
        return STANDING_PATIENCE_S if was_heard else 0.0

    def has_answer(self) -> bool:
        return self._commands[-1][0] >= self._odometry_s

    def publish_pose(self, stamp: Any, state: RobotState) -> None:
        link, odometry, motion = self._base_link.transform, self._odometry_message, state.motion
        at, shift, turn = odometry.pose.pose.position, link.translation, link.rotation
        at.x, at.y, at.z = shift.x, shift.y, shift.z = motion.position
        turn.w, turn.x, turn.y, turn.z = motion.orientation
        odometry.pose.pose.orientation = turn
        odometry.twist.twist.linear.x = motion.forward_mps
        odometry.twist.twist.angular.z = motion.turn_rps
        self._base_link.header.stamp = odometry.header.stamp = stamp
        if not self.localiser.is_perfect:
            error = self._odom.transform
            error.translation.x, error.translation.y, yaw = self.localiser.map_to_odom(state.at)
            error.rotation, self._odom.header.stamp = quaternion(yaw), stamp
        self._odometry_s = seconds(stamp)
        self._tf.publish(self._tf_message)
        self._odometry.publish(odometry)

    def publish_battery(self, stamp: Any, state: RobotState) -> None:
        message = self._battery_message
        message.header.stamp, message.percentage = stamp, state.soc
        message.voltage, message.current = state.reading.voltage_v, state.reading.current_a
        self._battery.publish(message)

    def publish_scan(self, stamp: Any, ranges_m: Sequence[float]) -> None:
        self._scan_message.header.stamp, self._scan_message.ranges = stamp, array("f", ranges_m)
        if self._scan:
            self._scan.publish(self._scan_message)

    def publish_objects(self, stamp: Any, objects: Sequence[Pose]) -> None:
        """As a perfect tracker would."""
        if objects:
            message = PoseArray(poses=[pose_stamped(at).pose for at in objects])
            message.header.frame_id, message.header.stamp = "map", stamp
            self._objects.publish(message)

    def _has_arrived(self, stamp_s: float, now_s: float) -> bool:
        return not self._delay_s or stamp_s + self._delay_s <= now_s + ROUNDING_S

    def _hear(self, message: Any) -> None:
        command = message.twist.linear.x, message.twist.angular.z
        self._commands.append((seconds(message.header.stamp), command))
        self._was_heard = True


def _link(parent: str, child: str, shift_m: Sequence[float] = (0.0, 0.0, 0.0)) -> Any:
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id, shift = parent, link.transform.translation
    shift.x, shift.y, shift.z = shift_m
    return link
