"""A Python client for the nodes of joule_nav. Start with `Commander`."""

from .commander import Commander
from .errors import (
    CommanderError,
    Refused,
    ServerLost,
    ServerUnavailable,
    StopFailed,
    TaskCancelled,
    TaskFailed,
    TaskTimeout,
)
from .messages import (
    Place,
    fleet_robot,
    goal_terms,
    movable_object,
    mover,
    object_kind,
    point_stamped,
    pose_stamped,
    yaw_of,
)
from .stops import Stop
from .task import Task

__all__ = [
    "Commander",
    "CommanderError",
    "Place",
    "Refused",
    "ServerLost",
    "ServerUnavailable",
    "Stop",
    "StopFailed",
    "Task",
    "TaskCancelled",
    "TaskFailed",
    "TaskTimeout",
    "fleet_robot",
    "goal_terms",
    "movable_object",
    "mover",
    "object_kind",
    "point_stamped",
    "pose_stamped",
    "yaw_of",
]
