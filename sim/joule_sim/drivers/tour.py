"""A tour: a stop succeeds if the robot stands at its goal."""

from joule_nav_commander import Stop, Task

from .driver import Place, Route
from .lone import Lone

GOAL_TOLERANCE_M = 0.25


class Tour(Lone):
    def _send(self) -> Task:
        options = self._options("chargers", "return_to_start", "seed")
        return self._trial.client.execute_tour(self._keys.get("goals", []), **options)

    def _route(self, energy_j: float) -> Route:
        keys = self._keys
        end = Place(keys["start"][:2], self._tolerance_m()) if keys.get("return_to_start") else None
        return Route([], energy_j, end, self._goals())

    def _stop_count(self) -> int:
        return len(self._goals())

    def _work(self, stop: Stop) -> None:
        self._require_at(self._goals()[stop.index])

    def _goals(self) -> list[Place]:
        return [Place(at, self._tolerance_m()) for at in self._keys.get("goals", [])]

    def _tolerance_m(self) -> float:
        return self._keys.get("goal_tolerance_m") or GOAL_TOLERANCE_M
