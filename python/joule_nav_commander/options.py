"""The keyword arguments of each request. They are the goal's fields, as the .action files describe
them; `start`, `soc` and `max_pushes` count once they are given."""

from collections.abc import Iterable
from typing import TypedDict

from joule_nav.msg import FleetWeights, GoalTerms, Mover, RobotPlan

from .messages import Place


class _Search(TypedDict, total=False):
    algorithm: str
    time_limit_s: float
    goal_tolerance_m: float


class _OneRobot(_Search, total=False):
    payload_kg: float


class _GivenState(TypedDict, total=False):
    start: Place | None
    soc: float | None


class _Chargers(TypedDict, total=False):
    chargers: Iterable[Place]


class _Stops(TypedDict, total=False):
    stop_retries: int
    skip_failed_stops: bool


class _Pushes(_OneRobot, total=False):
    max_pushes: int | None
    push_steps: int


class _Fleet(_Search, _Chargers, total=False):
    objective: str
    weights: FleetWeights
    people: Iterable[Mover]
    carts: Iterable[Mover]
    seed: int


class PlanPickupOptions(_OneRobot, _GivenState, total=False):
    smooth: bool


class ExecutePickupOptions(_OneRobot, _Chargers, _Stops, total=False):
    pass


class _Tour(_OneRobot, _GivenState, _Chargers, total=False):
    return_to_start: bool
    use_goal_yaw: bool
    seed: int
    goal_terms: Iterable[GoalTerms]
    deadline_s: float
    charging: str
    charger_powers_w: Iterable[float]


class PlanTourOptions(_Tour, total=False):
    distances_m: Iterable[float]


class ExecuteTourOptions(_Tour, _Stops, total=False):
    pass


class PlanPushOptions(_Pushes, _GivenState, total=False):
    seed: int


class ExecutePushOptions(_Pushes, _Chargers, total=False):
    pass


class PlanFleetOptions(_Fleet, total=False):
    allow_rings: bool


class ExecuteFleetOptions(_Fleet, total=False):
    plan: Iterable[RobotPlan]


class PerformJobOptions(TypedDict, total=False):
    name: str
    mass_kg: float
    handling_s: float
    priority: float
