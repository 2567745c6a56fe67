"""People and carts on their routes, and the trackers that report them."""

import math
from collections.abc import Callable

from geometry_msgs.msg import PoseArray
from rclpy.time import Time

from joule_tools.client import VOLATILE
from joule_tools.convert import Json, pose_stamped

from ..simulator import PERSON_RADIUS_M, Point, radius_m, robots_of
from ..trial import Trial

TOPICS = {"people": "people", "carts": "carts"}
"""By the scenario's key."""
NAMES = {"people": "person", "carts": "cart"}
SPEED_MPS = 0.8
WARINESS_M = 0.1
PATIENCE_S = 3.0


class Walker:
    """They do not step into a robot, and on a repeating route turn back if one stays in the way.
    They never dodge: a robot that drives at them hits them."""

    def __init__(self, name: str, keys: Json, wait_s: float) -> None:
        """A place that the route gives twice in a row is a wait of `wait_s`."""
        self.name = name
        self._route: list[Point] = [(at[0], at[1]) for at in keys["route"]]
        self._repeats, self._wait_s = keys.get("repeat", False), wait_s
        self.at = self._route[0]
        self._aim, self._direction, self._still_s = 0, 1, 0.0

    def walk(self, duration_s: float, is_barred: Callable[[Point, Point], bool]) -> None:
        aim = self._route[self._aim]
        self._still_s += duration_s
        if self.at == aim:
            self._choose_aim()
            return
        share = SPEED_MPS * duration_s / math.dist(self.at, aim)
        x, y = (a + (b - a) * share for a, b in zip(self.at, aim, strict=True))
        to = aim if share >= 1 else (x, y)
        if not is_barred(self.at, to):
            self.at, self._still_s = to, 0.0
        elif self._repeats and self._still_s > PATIENCE_S:
            self._direction *= -1
            self._choose_aim()

    def _choose_aim(self) -> None:
        following = (self._aim + self._direction) % len(self._route)
        is_waiting = self._route[following] == self.at and self._still_s < self._wait_s
        if not is_waiting and (self._repeats or following > self._aim):
            self._aim, self._still_s = following, 0.0


class Crowd:
    def __init__(self, trial: Trial, wait_s: float) -> None:
        self._world, self._time_s = trial.world, trial.world.time_s
        self._reach_m = {
            name: radius_m(keys["robot"]) + PERSON_RADIUS_M + WARINESS_M
            for name, keys in robots_of(trial.true).items()
        }
        self.walkers: list[Walker] = []
        """In the order of the world's people."""
        self._trackers = []
        for key, name in NAMES.items():
            listed = enumerate(trial.scenario.get(key, []))
            if walkers := [Walker(f"{name}_{index}", keys, wait_s) for index, keys in listed]:
                tracker = trial.client.node.create_publisher(PoseArray, TOPICS[key], VOLATILE)
                self._trackers.append((tracker, walkers))
                self.walkers += walkers

    def step(self) -> None:
        now_s = self._world.time_s
        for index, walker in enumerate(self.walkers):
            walker.walk(now_s - self._time_s, self._is_barred)
            self._world.move_person(index, walker.at)
        self._time_s = now_s
        for tracker, walkers in self._trackers:
            sighting = PoseArray(poses=[pose_stamped([*w.at, 0.0]).pose for w in walkers])
            sighting.header.frame_id, sighting.header.stamp = "map", Time(seconds=now_s).to_msg()
            tracker.publish(sighting)

    def _is_barred(self, at: Point, to: Point) -> bool:
        places = ((self._world.robot(name).at, reach_m) for name, reach_m in self._reach_m.items())
        return any(math.dist(to, r) < min(reach_m, math.dist(at, r)) for r, reach_m in places)
