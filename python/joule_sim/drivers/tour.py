"""A tour: a stop succeeds if the robot stands at its goal, within its window."""

import math

from joule_nav_commander import Stop, StopFailed, Task
from joule_tools.convert import mappings
from joule_tools.tasks.tour import stop_fields

from ..trial import require
from .driver import Place, Route
from .lone import Lone

GOAL_TOLERANCE_M = 0.25


class Tour(Lone):
    served_s: dict[int, float]
    """By goal: when its work began, by the world's clock since the goal was sent."""

    def drive(self) -> None:
        super().drive()
        took_s = self._trial.world.time_s - self._sent_s
        require(
            took_s <= self._keys.get("deadline_s", math.inf), f"it ended late, at {took_s:.1f} s"
        )

    def _send(self) -> Task:
        self._sent_s, self.served_s = self._trial.world.time_s, {}
        options = self._options("return_to_start", "seed") | stop_fields(self._keys)
        return self._trial.client.execute_tour(**options)

    def _route(self, energy_j: float) -> Route:
        keys = self._keys
        end = Place(keys["start"][:2], self._tolerance_m()) if keys.get("return_to_start") else None
        return Route([], energy_j, end, [self._place(goal) for goal in self._required_stops()])

    def _required_stops(self) -> set[int]:
        goals = mappings(self._keys.get("goals"))
        return {index for index, goal in enumerate(goals) if goal.get("value") is None}

    def _work(self, stop: Stop) -> None:
        self._require_at(self._place(stop.index))
        now_s = self.served_s[stop.index] = self._trial.world.time_s - self._sent_s
        from_s, to_s = mappings(self._keys["goals"])[stop.index].get("window_s") or (None, None)
        if not (from_s or 0) <= now_s <= (math.inf if to_s is None else to_s):
            raise StopFailed(f"goal {stop.index} is served at {now_s:.1f} s, outside its window")

    def _place(self, goal: int) -> Place:
        return Place(mappings(self._keys["goals"])[goal]["at"], self._tolerance_m())

    def _tolerance_m(self) -> float:
        return self._keys.get("goal_tolerance_m") or GOAL_TOLERANCE_M
