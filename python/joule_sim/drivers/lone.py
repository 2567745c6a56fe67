"""Sends a lone robot its one goal. The executor does the rest, and this only plays the world."""

import time
from abc import abstractmethod
from dataclasses import replace
from typing import Any

from nav2_msgs.action import FollowPath
from nav_msgs.msg import Path

from joule_nav_commander import Stop, StopFailed, Task, TaskFailed
from joule_tools.convert import Json
from joule_tools.scenario import MAP_WAIT_S

from ..simulator import LONE_ROBOT, TICKS_PER_S
from ..trial import NOT_HEARD_YET, PATIENCE_S, Trial, planned, require
from .driver import Driver, Place, Route

SLOWNESS = 5
"""A mission may take this many times as long as its first plan."""


class Lone(Driver):
    def __init__(self, trial: Trial, changes: Json) -> None:
        self._trial, self._keys = trial, trial.scenario | changes
        self._performed: set[int] = set()
        self._paced_at = time.monotonic()
        self._plans = trial.latched(Path, f"{trial.scenario['task']}/plan")
        trial.await_action(FollowPath, "follow_path")
        trial.client.serve_stops(self._perform)
        deadline_s = trial.world.time_s + PATIENCE_S
        while refusal := self._begin():
            if refusal.error_code not in NOT_HEARD_YET or trial.world.time_s > deadline_s:
                planned(refusal)
        first = self._task.feedback
        self._limit_s = PATIENCE_S + SLOWNESS * (first.time_to_go_s if first else 0.0)
        self.routes = {LONE_ROBOT: self._route(first.energy_to_go_j if first else 0.0)}

    def drive(self) -> None:
        trial = self._trial
        trial.each_step.append(self._pace_planning)
        trial.keep_pace(self._task)
        try:
            self.execution = trial.finish(self._task, self._limit_s)
        finally:
            self.routes[LONE_ROBOT] = replace(self.routes[LONE_ROBOT], paths=list(self._plans))
        self.routes[LONE_ROBOT] = replace(self.routes[LONE_ROBOT], energy_j=self.execution.energy_j)
        self.warnings = list(self.execution.warnings)
        left_out = sorted(self._required_stops() - self._performed)
        require(not left_out, f"the mission succeeded without its stops {left_out}")

    @abstractmethod
    def _send(self) -> Task: ...

    @abstractmethod
    def _route(self, energy_j: float) -> Route: ...

    def _required_stops(self) -> set[int]:
        return set()

    def _work(self, stop: Stop) -> None:
        raise StopFailed("this task has no stops")

    def _require_at(self, place: Place) -> None:
        """By the scenario and the ground truth, whatever the executor believes."""
        if miss := place.miss(self._trial.robot):
            raise StopFailed(f"{LONE_ROBOT} missed {miss}")

    def _options(self, *keys: str) -> Json:
        common = ("goal_tolerance_m", "payload_kg", "algorithm", "time_limit_s")
        return {key: self._keys[key] for key in (*common, *keys) if key in self._keys}

    def _begin(self) -> Any:
        """Sends the goal and waits for its first plan. Returns the result if it has none."""
        trial = self._trial
        trial.run_for(1.0)
        self._plans.clear()
        self._task = task = self._send()

        def has_planned() -> bool:
            self._pace_planning()
            return not self._is_planning()

        limit_s = self._keys.get("time_limit_s", 0) + MAP_WAIT_S + PATIENCE_S
        trial.run_until("the first plan", has_planned, limit_s)
        try:
            if not task.is_running:
                task.result()
        except TaskFailed as failure:
            return failure.result
        return None

    def _is_planning(self) -> bool:
        latest = self._task.feedback
        return self._task.is_running and (latest is None or latest.state == "planning")

    def _pace_planning(self) -> None:
        """A search takes the wall clock's time, so meanwhile the world runs no faster than that."""
        if self._is_planning():
            left_s = self._paced_at + 1 / TICKS_PER_S - time.monotonic()
            self._trial.client.spin_until(lambda: not self._is_planning(), left_s)
        self._paced_at = time.monotonic()

    def _perform(self, stop: Stop) -> None:
        self._work(stop)
        self._performed.add(stop.index)
