"""A person who paces up and down a route, and the tracker that reports them on `people`."""

import itertools
import math

from geometry_msgs.msg import PoseArray
from rclpy.time import Time

from joule_tools.client import VOLATILE
from joule_tools.convert import pose_stamped

from ..simulator import PERSON_RADIUS_M, Point, radius_m, robots_of
from ..trial import Trial

TOPIC = "people"
SPEED_MPS = 0.8
WARINESS_M = 0.1
PATIENCE_S = 3.0


class Walker:
    """The person does not step into a robot, and turns back if one stays in the way. They never
    dodge: a robot that drives at them hits them."""

    def __init__(self, trial: Trial) -> None:
        self.nearest_m = math.inf
        """The least distance so far from their centre to a robot's."""
        self._world, self._robots = trial.world, robots_of(trial.scenario)
        first, last = (place[:2] for place in trial.scenario["people"][0]["route"])
        self._at: Point = (first[0], first[1])
        self._ends = itertools.cycle([last, first])
        self._aim = next(self._ends)
        self._time_s = self._walked_s = self._world.time_s
        self._tracker = trial.client.node.create_publisher(PoseArray, TOPIC, VOLATILE)

    def step(self) -> None:
        now_s = self._world.time_s
        left_m, stride_m = math.dist(self._at, self._aim), SPEED_MPS * (now_s - self._time_s)
        self._time_s = now_s
        if left_m <= stride_m or now_s - self._walked_s > PATIENCE_S:
            self._aim, self._walked_s = next(self._ends), now_s
        else:
            x, y = (
                a + (b - a) * stride_m / left_m for a, b in zip(self._at, self._aim, strict=True)
            )
            if not self._is_barred((x, y)):
                self._at, self._walked_s = (x, y), now_s
                self._world.move_person(0, self._at)
        for name in self._robots:
            self.nearest_m = min(self.nearest_m, math.dist(self._at, self._world.robot(name).at))

        sighting = PoseArray(poses=[pose_stamped([*self._at, 0.0]).pose])
        sighting.header.frame_id, sighting.header.stamp = "map", Time(seconds=now_s).to_msg()
        self._tracker.publish(sighting)

    def _is_barred(self, to: Point) -> bool:
        for name, keys in self._robots.items():
            robot = self._world.robot(name).at
            reach_m = radius_m(keys["robot"]) + PERSON_RADIUS_M + WARINESS_M
            if math.dist(to, robot) < min(reach_m, math.dist(self._at, robot)):
                return True
        return False
