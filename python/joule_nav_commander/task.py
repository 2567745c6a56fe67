"""One goal, from its sending to its end."""

import math
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from action_msgs.msg import GoalStatus
from rclpy.action.client import ClientGoalHandle
from std_srvs.srv import SetBool
from unique_identifier_msgs.msg import UUID

from . import interrupts
from .errors import Refused, ServerLost, ServerUnavailable, TaskCancelled, TaskFailed, TaskTimeout

if TYPE_CHECKING:
    from .session import Session

POLL_S = 0.02
CANCEL_WAIT_S = 5.0
CANCEL_REPEAT_S = 0.5
"""A cancellation can overtake its goal, and is then refused."""
SERVER_CHECK_S = 0.5
UNCONFIRMED = "the cancellation was not confirmed, so a robot may still be moving"


class Task:
    """A goal that a server has accepted."""

    def __init__(self, session: "Session", action_client: Any, name: str, goal: Any) -> None:
        self.name = name
        self.feedback: Any = None
        """The latest feedback message; None before the first."""
        self.on_progress: Callable[[Any], object] | None = None
        """Called with each feedback message."""
        self._session = session
        self._outcome: Any = None
        self._error: Exception | None = None
        self._is_accepted = False
        self._servers: dict[bytes, str] = {}
        self._checked_at, self._was_missing = -math.inf, False
        # With a handle of our own the goal can be cancelled even if its acceptance is lost.
        goal_id = UUID(uuid=list(uuid.uuid4().bytes))
        self._handle = ClientGoalHandle(action_client, goal_id, None)
        sent = action_client.send_goal_async(goal, self._hear_feedback, goal_id)
        sent.add_done_callback(self._hear_acceptance)

    @property
    def is_running(self) -> bool:
        """As far as has been heard. Unlike `done`, this does not listen."""
        return self._outcome is None and self._error is None

    def result(
        self, timeout_s: float | None = None, on_progress: Callable[[Any], object] | None = None
    ) -> Any:
        """Waits for the result message, and raises `TaskFailed` unless the goal succeeded.

        Whatever else ends the wait cancels the goal: the timeout, Ctrl-C or a callback's exception.
        """
        if on_progress:
            self.on_progress = on_progress
            if self.feedback is not None:
                self._session.defer(self, partial(self._report, self.feedback))
        if not self.wait(timeout_s):
            is_confirmed = self.cancel()
            # It may have succeeded just before the cancellation reached it.
            if not is_confirmed or self._outcome.status == GoalStatus.STATUS_CANCELED:
                why = f"{self.name} took over {timeout_s:g} s, and "
                if is_confirmed:
                    raise TaskTimeout(why + "was cancelled", self._outcome.result)
                raise TaskTimeout(why + UNCONFIRMED, None)
        if self._error:
            raise self._error
        status, result = self._outcome.status, self._outcome.result
        if status == GoalStatus.STATUS_CANCELED:
            raise TaskCancelled(f"{self.name} was cancelled", result)
        if status != GoalStatus.STATUS_SUCCEEDED:
            raise TaskFailed(f"{self.name} failed{_cause(result)}", result)
        return result

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the goal ended within the time. If not, it goes on."""
        with self._cancelled_on_exception():
            return self._session.spin_until(self._has_ended, timeout_s)

    def done(self) -> bool:
        """Handles what has arrived, and says whether the goal has ended."""
        return self.wait(POLL_S)

    def cancel(self) -> bool:
        """Returns once the goal has ended, or with False if its server has not said so in time."""
        started, asked_at = time.monotonic(), -math.inf
        while self.is_running and (now := time.monotonic()) - started < CANCEL_WAIT_S:
            if now - asked_at > CANCEL_REPEAT_S:
                asked_at = now
                self.request_cancel()
            self._session.receive(POLL_S)
        if self.is_running:
            self._session.node.get_logger().warning(f"{self.name}: {UNCONFIRMED}")
        return self._outcome is not None

    def request_cancel(self) -> None:
        """As `cancel`, without the wait."""
        if self.is_running:
            with interrupts.held():
                self._handle.cancel_goal_async()

    def pause(self) -> None:
        """Pauses the missions of the node that serves this goal."""
        set_paused(self._session, self._server_node(), True)

    def resume(self) -> None:
        set_paused(self._session, self._server_node(), False)

    def await_acceptance(self) -> None:
        wait_s = self._session.server_wait_s
        with self._cancelled_on_exception():
            if not self._session.spin_until(lambda: self._is_accepted or self._error, wait_s):
                raise ServerUnavailable(f"{self.name} did not answer within {wait_s:g} s")
        if self._error:
            raise self._error

    @contextmanager
    def _cancelled_on_exception(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.on_progress = None  # or it might raise again, in some later wait
            self.cancel()
            raise

    def _has_ended(self) -> bool:
        """ROS tells a client nothing when its server dies, so the graph is watched. The server's
        publisher is looked for, and not its name, which a restarted one would have too."""
        if self.is_running and time.monotonic() - self._checked_at > SERVER_CHECK_S:
            self._checked_at, present = time.monotonic(), self._present_servers()
            is_missing = bool(self._servers) and not self._servers.keys() & present.keys()
            # A server that exits answers its goals first, and that answer may still be unread.
            if is_missing and self._was_missing:
                self.request_cancel()  # in case it is only out of reach
                self._error = ServerLost(f"the server of {self.name} has died or is out of reach")
            self._servers, self._was_missing = self._servers or present, is_missing
        return not self.is_running

    def _present_servers(self) -> dict[bytes, str]:
        """Their nodes' full names, by the identity of their status publishers."""
        found = self._session.node.get_publishers_info_by_topic(f"{self.name}/_action/status")
        return {
            bytes(info.endpoint_gid): f"{info.node_namespace.rstrip('/')}/{info.node_name}"
            for info in found
        }

    def _server_node(self) -> str:
        def known() -> list[str]:
            # The graph learns of a publisher before it learns whose it is.
            return [n for n in self._present_servers().values() if "_UNKNOWN_" not in n]

        if not (names := self._session.spin_until(known, self._session.server_wait_s)):
            raise ServerUnavailable(f"nothing serves {self.name}")
        return names[-1]

    def _hear_acceptance(self, sent: Any) -> None:
        if sent.result().accepted:
            self._is_accepted, self._servers = True, self._present_servers()
            self._handle.get_result_async().add_done_callback(self._hear_outcome)
        else:
            self._error = Refused(f"{self.name} rejected the goal; its node may have too many")

    def _hear_feedback(self, message: Any) -> None:
        self.feedback = message.feedback
        if self.on_progress:
            self._session.defer(self, partial(self._report, message.feedback))

    def _report(self, feedback: Any) -> None:
        if self.on_progress:
            self.on_progress(feedback)

    def _hear_outcome(self, answer: Any) -> None:
        if answer.result().status == GoalStatus.STATUS_UNKNOWN:
            self._error = ServerLost(f"the server of {self.name} no longer knows the goal")
        else:
            self._outcome = answer.result()


def set_paused(session: "Session", node: str, is_paused: bool) -> None:
    answer = session.call(SetBool, f"{node}/pause", SetBool.Request(data=is_paused))
    if not answer.success:
        raise Refused(f"{node} did not {'pause' if is_paused else 'resume'}: {answer.message}")


def _cause(result: Any) -> str:
    """Nav2's results have no `status`, and some have no message."""
    code, status = getattr(result, "error_code", 0), getattr(result, "status", "")
    message = getattr(result, "error_msg", "")
    return (f" with {status} ({code})" if status else f" with {code}") + (
        message and f": {message}"
    )
