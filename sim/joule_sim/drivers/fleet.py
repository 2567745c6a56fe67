"""Hands the plan to `execute_fleet`, while the people and carts walk their routes."""

from contextlib import suppress
from typing import Any

from joule_nav.action import ExecuteFleet

from joule_tools.client import Goal
from joule_tools.convert import Json
from joule_tools.scenario import holds_plan
from joule_tools.tasks import fleet

from ..clearance import Shape
from ..simulator import PERSON_RADIUS_M, robots_of
from ..trial import Trial, planned
from .driver import Driver, Route, goal_of
from .walker import Crowd

LEAST_LIMIT_S = 900.0
LONGEST_SILENCE_S = 0.3  # feedback comes at 5 Hz
OFF_GRID_STEP_S = 0.1
"""A plan with steps as short is a lone robot's own way, which only `follow_path` takes."""


class Fleet(Driver):
    execution: Any = None
    """The result of `execute_fleet`."""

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
            robot.name: Route(robot.path, robot.energy_j, goal_of(robots[robot.name]))
            for robot in self.plan.robots
        }
        self._crowd = Crowd(trial, self.plan.step_s)

    def drive(self) -> None:
        trial, plan = self._trial, self.plan
        if len(plan.robots) == 1 and plan.step_s <= OFF_GRID_STEP_S and not self._crowd.walkers:
            trial.follow(plan.robots[0].path, name=plan.robots[0].name)
            return
        trial.each_step.append(self._crowd.step)
        shared = (
            ExecuteFleet.Goal.get_fields_and_field_types().keys()
            & self._request.get_fields_and_field_types().keys()
        )
        goal = ExecuteFleet.Goal(
            plan=plan.robots, **{field: getattr(self._request, field) for field in shared}
        )
        sent = trial.send(ExecuteFleet, "execute_fleet", goal)
        self._keep_pace(sent)
        limit_s = LEAST_LIMIT_S + 3 * plan.makespan * plan.step_s
        self.execution = trial.finish("execute_fleet", sent, limit_s)

    def movers(self) -> dict[str, Shape]:
        return {w.name: Shape(*w.at, radius_m=PERSON_RADIUS_M) for w in self._crowd.walkers}

    def _keep_pace(self, sent: Goal) -> None:
        """Holds the world when the executor's feedback is overdue. At ten times real time, a moment
        without a processor would otherwise be seconds in which nobody looks out for people."""
        trial = self._trial
        outcome, heard_s = sent.handle.get_result_async(), trial.world.time_s

        def hold() -> None:
            nonlocal heard_s
            if trial.world.time_s - heard_s > LONGEST_SILENCE_S:
                with suppress(TimeoutError):
                    trial.client.wait_for("feedback", lambda: sent.feedback or outcome.done(), 1)
            if sent.feedback:
                sent.feedback.clear()
                heard_s = trial.world.time_s

        trial.each_step.append(hold)
