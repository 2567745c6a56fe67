"""A module per task, each with the members of `Task`."""

from typing import Any, Protocol

from ..convert import Json
from . import fleet, pickup, push, tour


class Task(Protocol):
    ACTION: Any
    ACTION_NAME: str

    def goal(self, scenario: Json) -> Any:
        """The goal for a scenario as `joule resolve` prints it."""

    def plan_json(self, result: Any) -> Json:
        """The task's own fields of a result line."""

    def plan_topics(self, scenario: Json) -> list[str]:
        """Where the planner publishes its paths."""

    def paths(self, result: Any) -> list[Any]:
        """What should appear on each of those topics."""

    def summary(self, result: Any) -> list[str]:
        """The plan in a few lines."""


TASKS: dict[str, Task] = {"fleet": fleet, "pickup": pickup, "push": push, "tour": tour}
