"""Drives the smoothed route, and takes on each mass where it lies."""

from joule_tools.convert import Json

from ..simulator import LONE_ROBOT
from ..trial import Trial, planned, require
from .driver import Driver, Place, Route, goal_of


class Pickup(Driver):
    def __init__(self, trial: Trial, changes: Json) -> None:
        self._trial, self._kinds = trial, trial.scenario.get("collect", [])
        self.plan = plan = planned(trial.plan(changes, smooth=True))
        self._path, self._pickups, energy_j = (
            (plan.smooth_path, plan.smooth_pickups, plan.smooth_energy_j)
            if plan.smooth_path.poses
            else (plan.path, plan.pickups, plan.energy_j)
        )
        require(len(self._pickups) == len(self._kinds), "the plan leaves an object behind")
        self.routes = {LONE_ROBOT: Route(self._path, energy_j, goal_of(trial.scenario | changes))}

    def drive(self) -> None:
        trial, index = self._trial, 0
        for pickup in self._pickups:
            trial.follow(self._path, index, pickup.path_index)
            kind, index = self._kinds[pickup.kind], pickup.path_index
            place = Place(kind["at"][pickup.index][:2], trial.scenario["robot"].get("reach_m", 0))
            miss = place.miss(trial.robot)
            require(not miss, f"{LONE_ROBOT} missed the object at {miss}")
            trial.world.add_payload(LONE_ROBOT, kind["mass_kg"])
        trial.follow(self._path, index)
