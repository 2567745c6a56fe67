"""What can go wrong."""

from typing import Any


class CommanderError(Exception):
    """The base of all that a node or the network can cause."""


class ServerUnavailable(CommanderError, TimeoutError):
    """Nothing serves the action or service, or its server does not answer."""


class ServerLost(CommanderError, ConnectionError):
    """The server died, or went out of reach, before the goal had ended."""


class Refused(CommanderError):
    """The node rejected a goal, a parameter's value or a pause."""


class TaskFailed(CommanderError):
    """A goal ended without success. `result` is the action's result message."""

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message)
        self.result = result

    @property
    def error_code(self) -> int:
        """One of the result's constants, such as BATTERY_LOW."""
        return int(getattr(self.result, "error_code", 0))


class TaskCancelled(TaskFailed):
    """The goal was cancelled, by this client or by another."""


class TaskTimeout(TaskFailed, TimeoutError):
    """The goal was cancelled for taking too long. `result` is None if that was not confirmed."""


class StopFailed(Exception):
    """For your stop function to raise. Its text goes to the mission."""
