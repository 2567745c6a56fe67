"""A pickup: each mass is put on the deck if the robot stops where it lies."""

from joule_nav_commander import Stop, Task
from joule_tools.tasks import pickup

from ..simulator import LONE_ROBOT
from .driver import Place, Route, goal_of
from .lone import Lone


class Pickup(Lone):
    def _send(self) -> Task:
        kinds = pickup.goal(self._keys).collect
        return self._trial.client.execute_pickup_route(self._keys["goal"], kinds, **self._options())

    def _route(self, energy_j: float) -> Route:
        return Route([], energy_j, goal_of(self._keys))

    def _required_stops(self) -> set[int]:
        return set(range(len(self._keys.get("collect", []))))

    def _work(self, stop: Stop) -> None:
        kind, reach_m = self._trial.true["collect"][stop.index], self._keys["robot"].get("reach_m")
        self._require_at(Place(kind["at"][stop.place][:2], reach_m or 0))
        self._trial.world.add_payload(LONE_ROBOT, kind["mass_kg"])
