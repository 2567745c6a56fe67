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
    """`goal` or `pickup`; for a job also `dropoff`, or `return` if it was cancelled."""
    index: int
    """Into the mission's `goals` or `collect`."""
    place: int
    """For a pickup, into that kind's places."""
    pose: PoseStamped
    """Of the goal or the object."""
    mass_kg: float
    attempt: int
    """0, then 1 for the first retry."""
    job: str = ""
    """Its name, if the stop is one of a job."""
    robot: str = ""
    """Its name in a fleet."""


StopFunction = Callable[[Stop], object]


class StopServer:
    def __init__(self, session: Session, robot: str, function: StopFunction) -> None:
        self.function, self._robot = function, robot
        self._logger = session.node.get_logger()
        ActionServer(
            session.node,
            PerformStop,
            f"{robot}/perform_stop" if robot else "perform_stop",
            partial(_conclude, None),
            handle_accepted_callback=lambda goal: session.defer(self, partial(self._perform, goal)),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def _perform(self, goal: Any) -> None:
        asked = goal.request
        fields = {name: getattr(asked, name) for name in asked.get_fields_and_field_types()}
        stop = Stop(**fields, robot=self._robot)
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
