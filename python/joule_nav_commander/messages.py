"""From plain tuples to the messages that goals are made of."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from geometry_msgs.msg import Point, PointStamped, Pose, PoseStamped, Quaternion
from joule_nav.msg import FleetRobot, GoalTerms, MovableObject, Mover, ObjectKind

Place: TypeAlias = Sequence[float] | PoseStamped | PointStamped | Pose | Point
"""(x, y), (x, y, yaw) or a message. Without a frame it is in the node's global one, and without a
yaw any heading will do."""


_NEXT_TO_NOTHING = 1e-9


def quaternion(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_of(q: Quaternion) -> float:
    return math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))


def pose_stamped(at: Place, frame: str = "") -> PoseStamped:
    """`frame` is for a place that has no header."""
    if isinstance(at, PoseStamped):
        return at
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.orientation.w = 0.0  # to the nodes, a quaternion of zeros means any heading
    if isinstance(at, PointStamped):
        message.header, message.pose.position = at.header, at.point
    elif isinstance(at, Pose):
        message.pose = at
    elif isinstance(at, Point):
        message.pose.position = at
    elif isinstance(at, str) or not hasattr(at, "__len__") or len(at) not in (2, 3):
        raise TypeError(f"a place is (x, y), (x, y, yaw) or a pose or point message, not {at!r}")
    else:
        message.pose.position.x, message.pose.position.y = float(at[0]), float(at[1])
        if len(at) > 2:
            message.pose.orientation = quaternion(at[2])
    return message


def point_stamped(at: Place, frame: str = "") -> PointStamped:
    pose = pose_stamped(at, frame)
    return PointStamped(header=pose.header, point=pose.pose.position)


def object_kind(mass_kg: float, at: Iterable[Place]) -> ObjectKind:
    """One object to collect, from the best of these places."""
    return build(ObjectKind, mass_kg=mass_kg, at=at)


def goal_terms(
    window_s: Sequence[float | None] | None = None,
    service_s: float | None = None,
    value: float | None = None,
) -> GoalTerms:
    """When a tour's goal is served, and for how long. With a value it may be left out."""
    earliest_s, latest_s = window_s or (None, None)
    # In the message, 0 stands for no limit and for a goal that must be served.
    latest_s, value = (_NEXT_TO_NOTHING if it == 0 else it for it in (latest_s, value))
    return build(
        GoalTerms, earliest_s=earliest_s, latest_s=latest_s, service_s=service_s, value=value
    )


def movable_object(
    at: Place, size_m: Sequence[float] = (0.0, 0.0), mass_kg: float = 0.0
) -> MovableObject:
    """A box that may be pushed. Without a length and a width it fills a planning cell."""
    length_m, width_m = size_m
    return build(MovableObject, pose=at, length_m=length_m, width_m=width_m, mass_kg=mass_kg)


def fleet_robot(
    name: str,
    goal: Place,
    *,
    start: Place | None = None,
    soc: float | None = None,
    payload_kg: float = 0.0,
    profile: str = "",
) -> FleetRobot:
    """`name` is the robot's namespace, where its pose and charge are read unless they are given."""
    return build(
        FleetRobot,
        name=name,
        goal=goal,
        start=start,
        soc=soc,
        payload_kg=payload_kg,
        profile=profile,
    )


def mover(route: Iterable[Place], repeat: bool = False) -> Mover:
    """A person or a cart, with its place at each time step."""
    return build(Mover, route=route, repeat=repeat)


_CONVERSIONS: dict[str, Any] = {
    "double": float,
    "geometry_msgs/PoseStamped": pose_stamped,
    "geometry_msgs/PointStamped": point_stamped,
}


def build(message_type: Any, **fields: Any) -> Any:
    """A message from plain values. None leaves a field out, and any other value sets its `use_`
    flag, if it has one."""
    message, types = message_type(), message_type.get_fields_and_field_types()
    for name, value in _with_charger_poses(fields, types).items():
        if name not in types:
            raise TypeError(f"{message_type.__name__} has no {name!r}, only {', '.join(types)}")
        if value is None:
            continue
        item_type = types[name].removeprefix("sequence<").removesuffix(">")
        convert = _CONVERSIONS.get(item_type, lambda same: same)
        is_list = item_type != types[name]
        value = [convert(item) for item in value] if is_list else convert(value)
        # rclpy does not check by default, and a wrong type then aborts the process as it is sent.
        try:
            message_type(check_fields=True, **{name: value})
        except AssertionError as error:
            raise TypeError(str(error)) from None
        setattr(message, name, value)
        if f"use_{name}" in types:
            setattr(message, f"use_{name}", True)
    return message


def _with_charger_poses(fields: dict[str, Any], types: dict[str, str]) -> dict[str, Any]:
    """Where `chargers` holds points, those with a heading need the other field. All then go there,
    so that a result numbers them as they were given."""
    if "PointStamped" not in types.get("chargers", "") or fields.get("chargers") is None:
        return fields
    poses = [pose_stamped(at) for at in fields["chargers"]]
    if any(pose.pose.orientation != Quaternion(w=0.0) for pose in poses):
        return fields | {"chargers": None, "charger_poses": poses}
    return fields | {"chargers": poses}
