"""What a real robot has and a simulated one lacks: an error in its localisation, and a delay."""

import math
import random
from dataclasses import dataclass

from .physics import Point

WANDERING_S = 10.0
"""The error's correlation time."""


@dataclass(frozen=True)
class Faults:
    localisation_noise_m: float = 0.0
    """The standard deviation of the error in x, and of that in y."""
    yaw_noise_rad: float = 0.0
    command_delay_s: float = 0.0
    """From `cmd_vel` to the wheels. It is rounded up to whole periods of the odometry."""
    seed: int = 0


NO_FAULTS = Faults()


class Localiser:
    """Its errors in x, y and yaw are Gauss-Markov processes."""

    def __init__(self, faults: Faults, robot: str) -> None:
        self._random = random.Random(f"{faults.seed} {robot}")
        self._sigmas = (*[faults.localisation_noise_m] * 2, faults.yaw_noise_rad)
        self._errors = [self._random.gauss(0, sigma) for sigma in self._sigmas]
        self.is_perfect = not any(self._sigmas)

    def wander(self, duration_s: float) -> None:
        kept = math.exp(-duration_s / WANDERING_S)
        self._errors = [
            kept * error + self._random.gauss(0, sigma * math.sqrt(1 - kept**2))
            for error, sigma in zip(self._errors, self._sigmas, strict=True)
        ]

    def map_to_odom(self, at: Point) -> tuple[float, float, float]:
        """As x, y and yaw. It turns about the robot, so the error does not grow across the map."""
        (x, y), (east_m, north_m, yaw) = at, self._errors
        cos, sin = math.cos(yaw), math.sin(yaw)
        return x + east_m - (cos * x - sin * y), y + north_m - (sin * x + cos * y), yaw
