"""Drives through the goals, and waits at each charger until the battery reads full."""

from joule_nav.msg import TourStop
from sensor_msgs.msg import BatteryState

from joule_tools.client import BEST_EFFORT
from joule_tools.convert import Json

from ..simulator import BATTERY, LONE_ROBOT
from ..trial import Trial, planned
from .driver import Driver, Place, Route

FULL = 0.995
GOAL_TOLERANCE_M = 0.25


class Tour(Driver):
    def __init__(self, trial: Trial, changes: Json) -> None:
        self._trial, keys = trial, trial.scenario | changes
        self.plan = planned(trial.plan(changes))
        tolerance_m = keys.get("goal_tolerance_m") or GOAL_TOLERANCE_M
        goals = [Place(at, tolerance_m) for at in keys.get("goals", [])]
        end = Place(keys["start"][:2], tolerance_m) if keys.get("return_to_start") else None
        self.routes = {LONE_ROBOT: Route(self.plan.path, self.plan.energy_j, end, goals)}

    def drive(self) -> None:
        trial, index = self._trial, 0
        readings = trial.client.listen(BatteryState, BATTERY, BEST_EFFORT)
        # The plan drives through its goals. A halt at one would take energy that it left out.
        for stop in self.plan.stops:
            if stop.kind == TourStop.CHARGER:
                trial.follow(self.plan.path, index, stop.path_index)
                index = stop.path_index
                trial.run_until(
                    "a full battery", lambda: readings and readings[-1].percentage >= FULL
                )
        trial.follow(self.plan.path, index)
