"""A push: only the objects that a plan announces may be touched."""

from typing import Any

from joule_nav.msg import PlannedPushes

from joule_nav_commander import Task
from joule_tools.convert import Json
from joule_tools.tasks import push

from ..simulator import object_name
from ..trial import Trial
from .driver import Route, goal_of
from .lone import Lone

HYBRID_TOLERANCE_M = 0.25


class Push(Lone):
    def __init__(self, trial: Trial, changes: Json) -> None:
        self._announced = trial.latched(PlannedPushes, "planned_pushes")
        super().__init__(trial, changes)

    def solutions(self) -> list[Any]:
        """Those that the executor has set out on, in order."""
        return [solution for heard in self._announced for solution in heard.solutions]

    def pushed(self) -> set[str]:
        return {object_name(event.object) for way in self.solutions() for event in way.events}

    def _send(self) -> Task:
        objects, options = push.goal(self._keys).objects, self._options("max_pushes", "push_steps")
        return self._trial.client.execute_push(self._keys["goal"], objects, **options)

    def _route(self, energy_j: float) -> Route:
        is_hybrid = self._keys.get("algorithm") == "hybrid"
        return Route([], energy_j, goal_of(self._keys, HYBRID_TOLERANCE_M if is_hybrid else 0.0))
