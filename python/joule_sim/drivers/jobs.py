"""Sends each job to `perform_job` at its release, and plays the loading and unloading."""

import math
import time
from functools import partial
from typing import Any

from joule_nav.action import PerformStop
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Path
from rclpy.action import ActionServer

from joule_nav_commander import Task
from joule_tools.convert import Json

from ..simulator import TICKS_PER_S, robots_of
from ..trial import PATIENCE_S, Trial, require
from .driver import Driver, Place, Route

LIMIT_S_PER_JOB = 600.0
MOST_SPEED_UP = 8
"""A plan takes the wall clock's time, for which a faster world would charge the robots too much."""


class Jobs(Driver):
    def __init__(self, trial: Trial, changes: Json) -> None:
        self._trial = trial
        self._jobs = {job["name"]: job for job in (trial.scenario | changes)["jobs"]}
        self._handling: list[tuple[float, Any, str | None]] = []
        self._performed: list[tuple[str, str]] = []
        self.results: dict[str, Any] = {}
        self.routes = {}
        for name in robots_of(trial.scenario):
            trial.await_action(FollowPath, f"{name}/follow_path")
            self.routes[name] = Route(trial.latched(Path, f"{name}/plan"), math.nan, None)
            ActionServer(
                trial.client.node,
                PerformStop,
                f"{name}/perform_stop",
                partial(_conclude, None),
                handle_accepted_callback=partial(self._begin, name),
            )
        trial.run_for(2.0)

    def drive(self) -> None:
        trial, tasks = self._trial, dict[str, Task]()
        began_s, self._stepped_at = trial.world.time_s, time.monotonic()
        trial.each_step.append(self._step)
        for name, job in sorted(self._jobs.items(), key=lambda it: it[1].get("release_s", 0)):
            trial.run_for(began_s + job.get("release_s", 0) - trial.world.time_s)
            terms = {key: job[key] for key in job.keys() - {"release_s"}}
            tasks[name] = trial.client.perform_job(**terms)
        limit_s = PATIENCE_S + LIMIT_S_PER_JOB * len(tasks)
        self.results = {name: trial.finish(task, limit_s) for name, task in tasks.items()}
        wanted = [(name, end) for name in self._jobs for end in ("pickup", "dropoff")]
        require(sorted(self._performed) == sorted(wanted), f"the stops were {self._performed}")

    def _begin(self, robot: str, goal: Any) -> None:
        """By the scenario and the ground truth, whatever the node believes."""
        stop, world = goal.request, self._trial.world
        job, tolerance_m = self._jobs[stop.job], self._trial.scenario.get("goal_tolerance_m", 0)
        miss = Place(job[stop.kind], tolerance_m).miss(world.robot(robot))
        self._performed.append((stop.job, stop.kind))
        due_s = world.time_s + job.get("handling_s", 0)
        self._handling.append((due_s, goal, miss and f"{robot} missed {miss}"))

    def _step(self) -> None:
        for entry in [it for it in self._handling if it[0] <= self._trial.world.time_s]:
            self._handling.remove(entry)
            entry[1].execute(partial(_conclude, entry[2]))
        left_s = self._stepped_at + 1 / (MOST_SPEED_UP * TICKS_PER_S) - time.monotonic()
        time.sleep(max(left_s, 0))
        self._stepped_at = time.monotonic()


def _conclude(failure: str | None, goal: Any) -> Any:
    (goal.abort if failure else goal.succeed)()
    return PerformStop.Result(error_msg=failure or "")
