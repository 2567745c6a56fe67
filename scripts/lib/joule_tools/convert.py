"""Between the JSON of scenarios and results, and the ROS messages that every task uses."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped, Quaternion

Json = dict[str, Any]


def quaternion(yaw: float) -> Any:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_of(q: Any) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))


def seconds(time: Any) -> float:
    """Of a Time or a Duration."""
    return float(time.sec + time.nanosec / 1e9)


def pose_stamped(position: Sequence[float], frame: str = "") -> Any:
    """From [x, y] or [x, y, yaw]. The empty frame is the node's global one."""
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(position[0]), float(position[1])
    # To the planners, a quaternion of zeros means any heading.
    message.pose.orientation = quaternion(position[2]) if len(position) > 2 else Quaternion(w=0.0)
    return message


def point_stamped(position: Sequence[float], frame: str = "") -> Any:
    pose = pose_stamped(position, frame)
    return PointStamped(header=pose.header, point=pose.pose.position)


def charger_fields(scenario: Json) -> Json:
    """Of a goal. All go into one field, so that a result numbers them as the scenario does."""
    chargers = scenario.get("chargers", [])
    if any(len(at) > 2 for at in chargers):
        return {"charger_poses": [pose_stamped(at) for at in chargers]}
    return {"chargers": [point_stamped(at) for at in chargers]}


def fields_json(message: Any) -> Json:
    return {name: getattr(message, name) for name in message.get_fields_and_field_types()}


def pose_json(pose: Any) -> Json:
    at = pose.position
    return {"x": at.x, "y": at.y, "z": at.z, "yaw": yaw_of(pose.orientation)}


def path_json(path: Any, soc: Sequence[float] = ()) -> list[Json]:
    poses = []
    for index, stamped in enumerate(path.poses):
        now, first = stamped.header.stamp, path.poses[0].header.stamp
        # The seconds are subtracted first: a float cannot hold the nanoseconds since 1970.
        t = now.sec - first.sec + (now.nanosec - first.nanosec) / 1e9
        charge = {"soc": soc[index]} if soc else {}
        poses.append({**pose_json(stamped.pose), "t": t, **charge})
    return poses


def outcome_json(name: str, result: Any) -> Json:
    """The fields that every result line has."""
    places = [{"x": at.x, "y": at.y} for at in result.blocked_at]
    return {
        "name": name,
        "status": result.status,
        **({"message": result.error_msg} if result.error_code else {}),
        **({"blocked_at": places[0]} if places else {}),
        "planning_time_s": seconds(result.planning_time),
        "warnings": list(result.warnings),
    }
