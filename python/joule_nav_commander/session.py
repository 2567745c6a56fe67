"""A ROS node without a thread: its callbacks run while the program waits for something."""

import atexit
import os
import time
from collections.abc import Callable, Sequence
from typing import Any, Self, TypeVar

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from . import interrupts
from .errors import ServerUnavailable
from .task import POLL_S, Task

SERVER_WAIT_S = 20.0
# Fast DDS queues the responses to all clients of a service at each of them, so rclpy's depth of 10
# lets the others' push ours out.
RESPONSES = QoSProfile(depth=1000)

T = TypeVar("T")


class Session:
    """It has a ROS context of its own, so it needs no `rclpy.init`. Use it from one thread."""

    def __init__(
        self,
        namespace: str = "",
        *,
        server_wait_s: float = SERVER_WAIT_S,
        domain_id: int | None = None,
        args: Sequence[str] | None = None,
    ) -> None:
        """`args` are searched for `--ros-args`; by default they are the program's own."""
        self.server_wait_s = server_wait_s
        self._context = rclpy.Context()
        self._context.init(args=args, domain_id=domain_id)
        self.node = rclpy.create_node(
            f"joule_commander_{os.getpid()}",
            namespace=namespace,
            context=self._context,
            start_parameter_services=False,
            enable_rosout=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._actions: dict[str, Any] = {}
        self._services: dict[str, Any] = {}
        self._tasks: list[Task] = []
        self._deferred: list[tuple[object, Callable[[], object]]] = []
        self._busy_sources: list[object] = []
        self._is_closed = False
        interrupts.subscribe(self._request_cancels)
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancels the goals that still run. The end of the program does this too."""
        if self._is_closed:
            return
        self._is_closed = True
        atexit.unregister(self.close)
        try:
            self._request_cancels()
            for task in self._tasks:
                task.cancel()
        finally:
            interrupts.unsubscribe(self._request_cancels)
            self._executor.shutdown()
            for action in list(self.node.waitables):
                if hasattr(action, "destroy"):
                    action.destroy()
            self.node.destroy_node()
            self._context.try_shutdown()

    def start(self, action_type: type, name: str, goal: Any) -> Task:
        """Sends a goal message to any action, and returns once it is accepted."""
        if name not in self._actions:
            self._actions[name] = self.action_client(action_type, name)
        return self.start_with(self._actions[name], name, goal)

    def start_with(self, action_client: Any, name: str, goal: Any) -> Task:
        """As `start`, through a client from `action_client`."""
        self._await_server(name, action_client.server_is_ready)
        interrupts.arm()
        with interrupts.held():
            task = Task(self, action_client, name, goal)
            self._tasks = [*(other for other in self._tasks if other.is_running), task]
        task.await_acceptance()
        return task

    def action_client(self, action_type: type, name: str) -> Any:
        deep = {f"{part}_service_qos_profile": RESPONSES for part in ("goal", "result", "cancel")}
        return ActionClient(self.node, action_type, name, **deep)

    def call(self, service_type: type, name: str, request: Any) -> Any:
        """The response of any service."""
        if name not in self._services:
            self._services[name] = self.node.create_client(
                service_type, name, qos_profile=RESPONSES
            )
        self._await_server(name, self._services[name].service_is_ready)
        answer = self._services[name].call_async(request)
        if not self.spin_until(answer.done, self.server_wait_s):
            raise ServerUnavailable(f"{name} did not answer within {self.server_wait_s:g} s")
        return answer.result()

    def spin_until(self, probe: Callable[[], T], timeout_s: float | None = None) -> T:
        """Runs callbacks until `probe` returns something true or the time is up, and returns what
        it returned last."""
        started = time.monotonic()
        while not (found := probe()):
            if timeout_s is not None and time.monotonic() - started > timeout_s:
                break
            self.check()
            self.spin(POLL_S)
        return found

    def check(self) -> None:
        """Called again and again during a wait. A subclass may raise here to end the wait."""

    def spin(self, timeout_s: float = 0.0) -> None:
        """Handles one message, if one comes in time, then calls the functions that are due."""
        self.receive(timeout_s)
        while due := next((d for d in self._deferred if d[0] not in self._busy_sources), None):
            self._deferred.remove(due)
            source, function = due
            self._busy_sources.append(source)
            try:
                function()
            finally:
                self._busy_sources.remove(source)

    def receive(self, timeout_s: float) -> None:
        """As `spin`, but none of the user's functions is called."""
        if not self._context.ok():
            raise RuntimeError("the commander is closed, or ROS has been shut down")
        with interrupts.held():
            self._executor.spin_once(timeout_sec=timeout_s)

    def defer(self, source: object, function: Callable[[], object]) -> None:
        """Has `spin` call a user's function outside rclpy, so that it may use this session itself.
        Those of one source never run inside each other."""
        self._deferred.append((source, function))

    def _await_server(self, name: str, is_ready: Callable[[], bool]) -> None:
        if not self.spin_until(is_ready, self.server_wait_s):
            raise ServerUnavailable(
                f"nothing serves {self.node.resolve_topic_name(name)} after "
                f"{self.server_wait_s:g} s. Is its node running, in that namespace and on ROS "
                f"domain {self._context.get_domain_id()}?"
            )

    def _request_cancels(self) -> None:
        for task in self._tasks:
            task.request_cancel()
