"""Tour scenarios as PlanTour goals, and its results as JSON."""

import math
from typing import Any

from joule_nav.action import PlanTour
from joule_nav.msg import TourStop

from joule_nav_commander.messages import build, goal_terms

from ..convert import Json, fields_json, mappings, path_json
from . import single

ACTION: Any = PlanTour
ACTION_NAME = "plan_tour"

plan_topics = single.plan_topics
paths = single.paths

KINDS = {TourStop.GOAL: "goal", TourStop.CHARGER: "charger"}


def stop_fields(scenario: Json) -> Json:
    """The places and the schedule, as `plan_tour` and `execute_tour` both take them."""
    goals, chargers = mappings(scenario.get("goals")), mappings(scenario.get("chargers"))
    terms = [goal_terms(it.get("window_s"), it.get("service_s"), it.get("value")) for it in goals]
    powers_w = [charger.get("power_w") or 0 for charger in chargers]
    return {
        "goals": [goal["at"] for goal in goals],
        "chargers": [charger["at"] for charger in chargers],
        "goal_terms": terms if any(it != goal_terms() for it in terms) else None,
        "charger_powers_w": powers_w if any(powers_w) else None,
        "deadline_s": scenario.get("deadline_s"),
        "charging": scenario.get("charging"),
    }


def goal(scenario: Json) -> Any:
    roads_m = scenario.get("distances_m") or []
    return build(
        PlanTour.Goal,
        **stop_fields(scenario),
        distances_m=[math.inf if it is None else it for row in roads_m for it in row],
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
        "skipped_goals": list(result.skipped_goals),
        "value": result.value,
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
