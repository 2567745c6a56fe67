"""Hands the plan to `execute_fleet`, while the people and carts walk their routes."""

from joule_nav.action import ExecuteFleet

from joule_tools.convert import Json
from joule_tools.scenario import holds_plan
from joule_tools.tasks import fleet

from ..clearance import Shape
from ..simulator import PERSON_RADIUS_M, radius_m, robots_of
from ..trial import Trial, planned
from .driver import Driver, Route, goal_of
from .walker import Crowd

LEAST_LIMIT_S = 900.0
DEFAULT_SPEED_MPS = 1.0


class Fleet(Driver):
    def __init__(self, trial: Trial, changes: Json) -> None:
        self._trial = trial
        self._request = fleet.goal(trial.scenario | changes | {"allow_rings": False})
        for robot in self._request.robots:
            robot.use_start = robot.use_soc = False
        self.plan = trial.ask(self._request)
        if not holds_plan(trial.scenario, self.plan):
            planned(self.plan)
        robots = robots_of(trial.scenario)
        self.routes = {
            robot.name: Route([robot.path], robot.energy_j, goal_of(robots[robot.name]))
            for robot in self.plan.robots
        }
        self.planned_s: float = self.plan.makespan * self.plan.step_s
        self.warnings = list(self.plan.warnings)
        # People keep the pace of a grid of robot-sized cells, however short the steps on lanes are.
        profiles = [keys["robot"] for keys in robots.values()]
        slowest_mps = min(profile.get("speed_mps", DEFAULT_SPEED_MPS) for profile in profiles)
        cell_s = 2 * max(map(radius_m, profiles)) / slowest_mps
        self._crowd = Crowd(trial, max(self.plan.step_s, cell_s))

    def drive(self) -> None:
        trial, plan = self._trial, self.plan
        trial.each_step.append(self._crowd.step)
        shared = (
            ExecuteFleet.Goal.get_fields_and_field_types().keys()
            & self._request.get_fields_and_field_types().keys()
        )
        goal = ExecuteFleet.Goal(
            plan=plan.robots, **{field: getattr(self._request, field) for field in shared}
        )
        task = trial.client.start(ExecuteFleet, "execute_fleet", goal)
        trial.keep_pace(task)
        self.execution = trial.finish(task, LEAST_LIMIT_S + 3 * self.planned_s)

    def movers(self) -> dict[str, Shape]:
        return {w.name: Shape(*w.at, radius_m=PERSON_RADIUS_M) for w in self._crowd.walkers}
