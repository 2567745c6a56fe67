"""Drives the quickest solution without replanning."""

from joule_tools.convert import Json

from ..simulator import LONE_ROBOT, object_name
from ..trial import Trial, planned
from .driver import Driver, Route, goal_of

HYBRID_TOLERANCE_M = 0.25


class Push(Driver):
    def __init__(self, trial: Trial, changes: Json) -> None:
        self._trial, keys = trial, trial.scenario | changes
        self.plan = planned(trial.plan(changes))
        solution = self.plan.solutions[0]
        self.pushed = frozenset(object_name(event.object) for event in solution.events)
        goal = goal_of(keys, HYBRID_TOLERANCE_M if keys.get("algorithm") == "hybrid" else 0.0)
        self.routes = {LONE_ROBOT: Route(solution.path, solution.energy_j, goal)}

    def drive(self) -> None:
        self._trial.follow(self.routes[LONE_ROBOT].path)
