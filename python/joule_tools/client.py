"""The commander, with what scripts and tests need besides: topics, and the bare action protocol."""

from collections.abc import Callable
from typing import Any, TypeVar

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from joule_nav_commander import Commander, TaskFailed, TaskTimeout

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=100)
BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)

PATIENCE_S = 30.0

T = TypeVar("T")


class Client(Commander):
    """A node in `domain`. While it waits it calls `watchdog`, which may raise to end the wait."""

    def __init__(
        self, domain: int, namespace: str = "", watchdog: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(namespace, server_wait_s=PATIENCE_S, domain_id=domain, args=[])
        self._watchdog = watchdog

    def check(self) -> None:
        self._watchdog()

    def wait_for(self, what: str, probe: Callable[[], T | None], limit_s: float = PATIENCE_S) -> T:
        """Spins until `probe` returns something true, and returns that."""
        if not (found := self.spin_until(probe, limit_s)):
            raise TimeoutError(f"waited {limit_s:g} s for {what}")
        return found

    def resolve(self, what: str, future: Any, limit_s: float = PATIENCE_S) -> Any:
        self.wait_for(what, future.done, limit_s)
        return future.result()

    def listen(self, message_type: type, topic: str, qos: Any = VOLATILE) -> list[Any]:
        """A list that grows with each message on the topic."""
        heard: list[Any] = []
        self.node.create_subscription(message_type, topic, heard.append, qos)
        return heard

    def publisher(self, message_type: type, topic: str, qos: Any = VOLATILE) -> Any:
        """A publisher, once it has a subscriber."""
        publisher = self.node.create_publisher(message_type, topic, qos)
        self.wait_for(f"a subscriber to {topic}", publisher.get_subscription_count)
        return publisher

    def action(self, action_type: type, name: str) -> "Action":
        """An action, once its server is up."""
        action = self.action_client(action_type, name)
        self.wait_for(f"the action {name}", action.server_is_ready)
        return Action(self, action, name)


class Action:
    def __init__(self, client: Client, action: Any, name: str) -> None:
        self._client, self._action, self._name = client, action, name

    def run(self, goal: Any, limit_s: float = PATIENCE_S) -> Any:
        """Sends a goal and returns its result message, even that of a failure."""
        try:
            return self._client.start_with(self._action, self._name, goal).result(limit_s)
        except TaskTimeout:
            raise
        except TaskFailed as failure:
            return failure.result

    def send(self, goal: Any) -> "Goal":
        """Returns once the server has accepted or rejected the goal."""
        feedback: list[Any] = []
        sent = self._action.send_goal_async(goal, lambda heard: feedback.append(heard.feedback))
        return Goal(self._client, self._client.resolve("the goal's acceptance", sent), feedback)

    def send_async(self, goal: Any) -> Any:
        """The future of rclpy's goal handle."""
        return self._action.send_goal_async(goal)


class Goal:
    """For tests of the protocol. Unlike a `Task`, it makes no request that it is not told to."""

    def __init__(self, client: Client, handle: Any, feedback: list[Any]) -> None:
        self._client = client
        self.handle = handle
        self.feedback = feedback

    def outcome(self, limit_s: float = PATIENCE_S) -> Any:
        """The goal's final `status` and its `result`."""
        if not self.handle.accepted:
            raise ConnectionRefusedError("the server rejected the goal")
        return self._client.resolve("the result", self.handle.get_result_async(), limit_s)

    def cancel(self) -> Any:
        return self._client.resolve("the cancellation", self.handle.cancel_goal_async())
