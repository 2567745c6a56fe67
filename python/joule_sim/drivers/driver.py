"""What the driver of each task supplies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from joule_tools.convert import Json

from ..clearance import Shape
from ..physics import RobotState
from ..trial import Trial

ARRIVAL_M = 0.3
ARRIVAL_RAD = 0.3


@dataclass(frozen=True)
class Place:
    at: Sequence[float]
    """With a yaw, if that counts."""
    tolerance_m: float = 0.0

    def miss(self, state: RobotState) -> str | None:
        """By how much a robot is not there, if it is not."""
        off_m = math.dist(state.at, self.at[:2])
        if off_m > ARRIVAL_M + self.tolerance_m:
            return f"{self} by {off_m:.2f} m"
        for yaw in self.at[2:]:
            if (off_rad := abs(math.remainder(state.yaw - yaw, math.tau))) > ARRIVAL_RAD:
                return f"the yaw at {self} by {off_rad:.2f} rad"
        return None

    def __str__(self) -> str:
        return f"({self.at[0]:.2f}, {self.at[1]:.2f})"


@dataclass(frozen=True)
class Route:
    """What the plan promises for one robot."""

    paths: Sequence[Any]
    """The first plan's, and those of any that replaced it."""
    energy_j: float
    end: Place | None
    visits: Sequence[Place] = ()
    """To be passed on the way."""


class Driver(ABC):
    """Making one asks the planner, and raises `Failed` if that has no plan."""

    routes: dict[str, Route]
    warnings: Sequence[str] = ()
    execution: Any = None
    """The result of the `execute_*` goal, once that has succeeded."""

    @abstractmethod
    def __init__(self, trial: Trial, changes: Json) -> None:
        """`changes` are to the scenario, for the planner alone."""

    @abstractmethod
    def drive(self) -> None:
        """Raises `Failed` if an action does."""

    def pushed(self) -> set[str]:
        """The objects that may be touched."""
        return set()

    def movers(self) -> dict[str, Shape]:
        """The people and carts, where they are now."""
        return {}


def goal_of(scenario: Json, default_tolerance_m: float = 0.0) -> Place:
    return Place(scenario["goal"], scenario.get("goal_tolerance_m", default_tolerance_m))
