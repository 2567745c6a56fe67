"""The ground truth of one robot's drive: where it went, what it used and what it came near."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .base.chassis import LENGTH_M, WIDTH_M
from .clearance import Shape, Shapes
from .physics import AT_REST_MPS, Point, RobotState

AT_REST_RPS = 0.02


@dataclass(frozen=True, order=True)
class Approach:
    gap_m: float = math.inf
    to: str = ""
    at: Point = (math.nan, math.nan)
    """Where the robot was."""


@dataclass
class Track:
    states: list[RobotState]
    used_j: float = 0.0
    """Until it last moved, and but for its time on chargers: that is what a plan predicts."""
    length_m: float = 0.0
    nearest: dict[str, Approach] = field(default_factory=dict)
    """By what it came near."""
    _drained_j: float = 0.0
    _swept_m: float = 0.0
    _due_m: dict[str, float] = field(default_factory=dict)

    @property
    def hull(self) -> Shape:
        state = self.states[-1]
        return Shape(*state.at, state.yaw, LENGTH_M, WIDTH_M)

    def nearest_state(self, at: Sequence[float]) -> RobotState:
        return min(self.states, key=lambda state: math.dist(state.at, at[:2]))

    def add(self, state: RobotState, step_s: float) -> None:
        last = self.states[-1]
        self.states.append(state)
        run_m = math.dist(last.motion.position, state.motion.position)
        turn_rad = abs(math.remainder(state.yaw - last.yaw, math.tau))
        self._swept_m += run_m + turn_rad * math.hypot(LENGTH_M, WIDTH_M) / 2
        if state.soc < last.soc or state.soc == 0:
            self._drained_j += state.used_j - last.used_j
        if run_m > AT_REST_MPS * step_s or turn_rad > AT_REST_RPS * step_s:
            self.used_j = self._drained_j
            self.length_m += run_m

    def measure_fixed(self, fixed: Mapping[str, Shapes]) -> None:
        """A gap shrinks by no more than the hull has moved, so most steps need no measuring."""
        for name, shapes in fixed.items():
            if self._swept_m >= self._due_m.get(name, 0.0):
                gap_m = self._measure(name, shapes)
                self._due_m[name] = self._swept_m + gap_m - self.nearest[name].gap_m

    def measure_moving(self, moving: Mapping[str, Shape]) -> None:
        hull = self.hull
        for name, shape in moving.items():
            least_m = math.dist(hull[:2], shape[:2]) - _reach_m(hull) - _reach_m(shape)
            if least_m < self.nearest.get(name, Approach()).gap_m:
                self._measure(name, Shapes([shape]))

    def _measure(self, name: str, shapes: Shapes) -> float:
        now = Approach(shapes.gap_m(self.hull), name, self.states[-1].at)
        self.nearest[name] = min(now, self.nearest.get(name, now))
        return now.gap_m


def _reach_m(shape: Shape) -> float:
    return math.hypot(shape.length_m, shape.width_m) / 2 + shape.radius_m
