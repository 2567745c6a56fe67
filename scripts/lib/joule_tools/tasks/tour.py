"""Tour scenarios as PlanTour goals, and its results as JSON."""

import math
from typing import Any

from joule_nav.action import PlanTour
from joule_nav.msg import TourStop

from joule_nav_commander.messages import build

from ..convert import Json, fields_json, path_json
from . import single

ACTION: Any = PlanTour
ACTION_NAME = "plan_tour"

plan_topics = single.plan_topics
paths = single.paths

KINDS = {TourStop.GOAL: "goal", TourStop.CHARGER: "charger"}


def goal(scenario: Json) -> Any:
    return build(
        PlanTour.Goal,
        goals=scenario.get("goals"),
        chargers=scenario.get("chargers"),
        use_goal_yaw=True,
        return_to_start=scenario.get("return_to_start", False),
        seed=scenario.get("seed", 0),
        **single.common_goal_fields(scenario),
    )


def plan_json(result: Any) -> Json:
    return {
        "energy_j": result.energy_j,
        "margin_j": result.margin_j,
        "length_m": result.length_m,
        "duration_s": result.duration_s,
        "recharges": result.recharges,
        "stops": [
            fields_json(stop) | {"kind": KINDS[stop.kind], "soc": _known(stop.soc)}
            for stop in result.stops
        ],
        "path": path_json(result.path, result.soc),
        "controls": [fields_json(control) for control in result.controls],
    }


def summary(result: Any) -> list[str]:
    goals = len(result.stops) - result.recharges
    return [*single.journey(result), f"stops: {goals} at goals, {result.recharges} at chargers"]


def _known(number: float) -> float | None:
    return None if math.isnan(number) else number
