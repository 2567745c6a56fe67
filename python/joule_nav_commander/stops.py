"""Serves `perform_stop` from a plain function."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from joule_nav.action import PerformStop
from rclpy.action import ActionServer, CancelResponse

from .errors import StopFailed
from .session import Session


@dataclass(frozen=True)
class Stop:
    """Where the robot now stands."""

    kind: str
    """`goal` or `pickup`."""
    index: int
    """Into the mission's `goals` or `collect`."""
    place: int
    """For a pickup, into that kind's places."""
    pose: PoseStamped
    """Of the goal or the object."""
    mass_kg: float
    attempt: int
    """0, then 1 for the first retry."""


StopFunction = Callable[[Stop], object]


class StopServer:
    def __init__(self, session: Session, name: str, function: StopFunction) -> None:
        self.function = function
        self._logger = session.node.get_logger()
        ActionServer(
            session.node,
            PerformStop,
            name,
            partial(_conclude, None),
            handle_accepted_callback=lambda goal: session.defer(self, partial(self._perform, goal)),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def _perform(self, goal: Any) -> None:
        asked = goal.request
        stop = Stop(asked.kind, asked.index, asked.place, asked.pose, asked.mass_kg, asked.attempt)
        failure: str | None = "interrupted"
        try:
            if not goal.is_cancel_requested:
                failure = (
                    "the stop function returned False" if self.function(stop) is False else None
                )
        except StopFailed as error:
            failure = str(error)
        except Exception as error:
            failure = f"{type(error).__name__}: {error}"
            self._logger.error(traceback.format_exc())
        finally:
            goal.execute(partial(_conclude, failure))


def _conclude(failure: str | None, goal: Any) -> Any:
    if failure is None:
        goal.succeed()
    elif goal.is_cancel_requested:
        goal.canceled()
    else:
        goal.abort()
    return PerformStop.Result(error_msg=failure or "")
