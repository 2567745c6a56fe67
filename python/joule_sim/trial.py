"""One world with the nodes that drive in it, on a ROS domain of its own."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from joule_nav_commander import Task, TaskFailed
from joule_tools.client import LATCHED, Action, Client
from joule_tools.convert import Json
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes
from joule_tools.scenario import MAP_WAIT_S
from joule_tools.tasks import TASKS

from .launch import launch
from .simulator import LONE_ROBOT, NO_FAULTS, Faults, RobotState, Simulator
from .world_keys import world_keys

SCENARIOS = Path(__file__).resolve().parent / "scenarios"

NOT_HEARD_YET = (202, 211)
PATIENCE_S = 120.0
"""On the simulated clock, for what should take no time."""
LONGEST_SILENCE_S = 0.3  # an executor's feedback comes at 5 Hz


class Failed(Exception):
    pass


class Skipped(Exception):
    """A mission lacks its data."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Failed(otherwise)


@dataclass
class Lab:
    """Makes the trials of one mission, and adds up their simulated time."""

    simulator: type[Simulator]
    simulated_s: float = 0.0

    @contextmanager
    def trial(
        self,
        scenario: Json,
        profile: Json | None = None,
        with_nodes: bool = True,
        faults: Faults = NO_FAULTS,
        world: Json | None = None,
        has_lidar: bool = False,
        learns_drain: bool = False,
    ) -> Iterator["Trial"]:
        """With `profile`, the nodes believe in that robot instead of the scenario's. `world` holds
        changes to the scenario that the nodes are not told of. Without `learns_drain`, a trial
        judges the profile's own predictions."""
        namespace = "" if "robots" in scenario else LONE_ROBOT
        with (
            tempfile.TemporaryDirectory() as folder,
            own_domain() as domain,
            Nodes(domain) as nodes,
            Client(domain, namespace, watchdog=nodes.require_alive) as client,
        ):
            believed, true = (
                scenario | {"robot": profile or scenario["robot"]},
                world_keys(scenario | (world or {})),
            )
            if with_nodes:
                launch(nodes, believed, Path(folder), learns_drain)
            built = self.simulator(true, nodes, client, Path(folder), faults, has_lidar)
            began_s = built.time_s
            try:
                yield Trial(believed, true, built, nodes, client)
            except (Failed, TimeoutError) as failure:
                when = f"after {built.time_s - began_s:.1f} simulated seconds"
                raise Failed(f"{failure}, {when}\n{nodes.output().rstrip()}") from failure
            finally:
                self.simulated_s += built.time_s - began_s


class Trial:
    """The nodes believe in `scenario`, and the world was built from `true`."""

    def __init__(
        self, scenario: Json, true: Json, world: Simulator, nodes: Nodes, client: Client
    ) -> None:
        self.scenario, self.true, self.world, self.client = scenario, true, world, client
        self.each_step: list[Callable[[], None]] = [nodes.require_alive]
        self._actions: dict[str, Action] = {}
        self._latched: dict[str, list[Any]] = {}

    def run_until(
        self, what: str, probe: Callable[[], object], limit_s: float = PATIENCE_S
    ) -> None:
        deadline_s = self.world.time_s + limit_s
        while not probe():
            require(self.world.time_s < deadline_s, f"waited {limit_s:.0f} s for {what}")
            self.world.step()
            for callback in self.each_step:
                callback()

    def run_for(self, duration_s: float) -> None:
        end_s = self.world.time_s + duration_s
        self.run_until("the time to pass", lambda: self.world.time_s >= end_s, math.inf)

    def await_action(self, action_type: type, name: str) -> Action:
        if name not in self._actions:
            self._actions[name] = self.client.action(action_type, name)
        return self._actions[name]

    def latched(self, message_type: type, topic: str) -> list[Any]:
        """A list that grows with each message, and is the same for all who ask."""
        if topic not in self._latched:
            self._latched[topic] = self.client.listen(message_type, topic, LATCHED)
        return self._latched[topic]

    def keep_pace(self, task: Task) -> None:
        """Holds the world when an executor's feedback is overdue. At ten times real time, a moment
        without a processor would otherwise be seconds in which nobody looks out."""
        last, heard_s = task.feedback, self.world.time_s

        def hold() -> None:
            nonlocal last, heard_s
            if self.world.time_s - heard_s > LONGEST_SILENCE_S:
                self.client.spin_until(lambda: task.feedback is not last or not task.is_running, 1)
            if task.feedback is not last:
                last, heard_s = task.feedback, self.world.time_s

        self.each_step.append(hold)

    def finish(self, task: Task, limit_s: float) -> Any:
        """Runs the world until the goal has succeeded, and returns its result."""
        self.run_until(task.name, lambda: not task.is_running, limit_s)
        try:
            return task.result()
        except TaskFailed as failure:
            raise Failed(str(failure)) from failure

    def ask(self, goal: Any) -> Any:
        """The result of the scenario's planner, once that has heard the robots."""
        task, deadline_s = TASKS[self.scenario["task"]], self.world.time_s + PATIENCE_S
        limit_s = goal.time_limit_s + MAP_WAIT_S + PATIENCE_S
        while True:
            self.run_for(1.0)
            result = self.await_action(task.ACTION, task.ACTION_NAME).run(goal, limit_s)
            if result.error_code not in NOT_HEARD_YET or self.world.time_s > deadline_s:
                return result

    # The rest is for a scenario with one robot.

    def plan(self, changes: Json) -> Any:
        """From the pose and charge on the robot's topics; `changes` are to the scenario."""
        goal = TASKS[self.scenario["task"]].goal(self.scenario | changes)
        goal.use_start = goal.use_soc = False
        return self.ask(goal)

    @property
    def robot(self) -> RobotState:
        return self.world.robot(LONE_ROBOT)


def planned(result: Any) -> Any:
    """The result, if it holds a plan."""
    why = f"planning failed with {result.status} ({result.error_code}): {result.error_msg}"
    require(not result.error_code, why)
    return result
