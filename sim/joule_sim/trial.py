"""One world with the nodes that drive in it, on a ROS domain of its own."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Path as PathMessage

from joule_tools.client import Client, Goal
from joule_tools.convert import Json, seconds
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes
from joule_tools.scenario import MAP_WAIT_S
from joule_tools.tasks import TASKS

from .launch import launch
from .simulator import LONE_ROBOT, NO_FAULTS, Faults, RobotState, Simulator
from .world_keys import world_keys

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"

NOT_HEARD_YET = (202, 211)
PATIENCE_S = 120.0
"""On the simulated clock, for what should take no time."""


class Failed(Exception):
    pass


class Skipped(Exception):
    """A mission lacks its data."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Failed(otherwise)


def require_success(what: str, outcome: Any) -> None:
    why = f"{what} failed with {outcome.result.error_code}: {outcome.result.error_msg}"
    require(outcome.status == GoalStatus.STATUS_SUCCEEDED, why)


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
    ) -> Iterator["Trial"]:
        """With `profile`, the nodes believe in that robot instead of the scenario's."""
        namespace = "" if scenario["task"] == "fleet" else LONE_ROBOT
        with (
            tempfile.TemporaryDirectory() as folder,
            own_domain() as domain,
            Nodes(domain) as nodes,
            Client(domain, namespace, watchdog=nodes.require_alive) as client,
        ):
            believed, true = (
                scenario | {"robot": profile or scenario["robot"]},
                world_keys(scenario),
            )
            if with_nodes:
                launch(nodes, believed, Path(folder))
            world = self.simulator(true, nodes, client, Path(folder), faults)
            began_s = world.time_s
            try:
                yield Trial(believed, true, world, nodes, client)
            except (Failed, TimeoutError) as failure:
                when = f"after {world.time_s - began_s:.1f} simulated seconds"
                raise Failed(f"{failure}, {when}\n{nodes.output().rstrip()}") from failure
            finally:
                self.simulated_s += world.time_s - began_s


class Trial:
    """The nodes believe in `scenario`, and the world was built from `true`."""

    def __init__(
        self, scenario: Json, true: Json, world: Simulator, nodes: Nodes, client: Client
    ) -> None:
        self.scenario, self.true, self.world, self.client = scenario, true, world, client
        self.each_step: list[Callable[[], None]] = [nodes.require_alive]
        self._actions: dict[str, Any] = {}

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

    def send(self, action_type: type, name: str, goal: Any) -> Goal:
        if name not in self._actions:
            self._actions[name] = self.client.action(action_type, name)
        sent: Goal = self._actions[name].send(goal)
        return sent

    def finish(self, what: str, goal: Goal, limit_s: float) -> Any:
        """Runs the world until the goal has succeeded, and returns its result."""
        require(goal.handle.accepted, f"{what} was rejected")
        outcome = goal.handle.get_result_async()
        self.run_until(what, outcome.done, limit_s)
        require_success(what, outcome.result())
        return outcome.result().result

    def ask(self, goal: Any) -> Any:
        """The result of the scenario's planner, once that has heard the robots."""
        task, deadline_s = TASKS[self.scenario["task"]], self.world.time_s + PATIENCE_S
        limit_s = goal.time_limit_s + MAP_WAIT_S + PATIENCE_S
        while True:
            self.run_for(1.0)
            result = self.send(task.ACTION, task.ACTION_NAME, goal).outcome(limit_s).result
            if result.error_code not in NOT_HEARD_YET or self.world.time_s > deadline_s:
                return result

    # The rest is for a scenario with one robot.

    def plan(self, changes: Json | None = None, **fields: object) -> Any:
        """From the pose and charge on the robot's topics; `changes` are to the scenario, and
        `fields` go into the goal."""
        goal = TASKS[self.scenario["task"]].goal(self.scenario | (changes or {}))
        for name, value in {"use_start": False, "use_soc": False, **fields}.items():
            setattr(goal, name, value)
        return self.ask(goal)

    def follow(
        self, path: Any, first: int = 0, last: int | None = None, name: str = LONE_ROBOT
    ) -> None:
        """Follows the path between two of its poses."""
        poses = path.poses[first : None if last is None else last + 1]
        planned_s = seconds(poses[-1].header.stamp) - seconds(poses[0].header.stamp)
        goal = FollowPath.Goal(path=PathMessage(header=path.header, poses=poses))
        sent = self.send(FollowPath, f"/{name}/follow_path", goal)
        self.finish("follow_path", sent, 3 * planned_s + PATIENCE_S)

    @property
    def robot(self) -> RobotState:
        return self.world.robot(LONE_ROBOT)


def planned(result: Any) -> Any:
    """The result, if it holds a plan."""
    why = f"planning failed with {result.status} ({result.error_code}): {result.error_msg}"
    require(not result.error_code, why)
    return result
