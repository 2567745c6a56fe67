"""Between the JSON of scenarios and results, and the ROS messages that every task uses."""

from collections.abc import Sequence
from typing import Any

from joule_nav_commander.messages import point_stamped as point_stamped
from joule_nav_commander.messages import pose_stamped as pose_stamped
from joule_nav_commander.messages import quaternion as quaternion
from joule_nav_commander.messages import yaw_of as yaw_of

Json = dict[str, Any]


def seconds(time: Any) -> float:
    """Of a Time or a Duration."""
    return float(time.sec + time.nanosec / 1e9)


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


def mappings(places: Any) -> list[Json]:
    """A scenario may write a goal or a charger as its position alone."""
    return [place if isinstance(place, dict) else {"at": place} for place in places or []]
