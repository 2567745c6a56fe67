"""Fleet scenarios as PlanFleet goals, and its results as JSON."""

import atexit
import json
import shutil
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from joule_nav.action import PlanFleet
from joule_nav.msg import FleetWeights

from joule_nav_commander.messages import build, fleet_robot, mover

from ..cli import BAD_INPUT, JouleError
from ..convert import Json, path_json

ACTION: Any = PlanFleet
ACTION_NAME = "plan_fleet"

TOTALS = [
    "energy_j",
    "margin_j",
    "sum_of_costs",
    "makespan",
    "cost",
    "lower_bound",
    "step_s",
    "cell_m",
    "first_plan_time_s",
]


def goal(scenario: Json) -> Any:
    return build(
        PlanFleet.Goal,
        robots=[_robot(keys, scenario) for keys in scenario["robots"]],
        objective=scenario.get("objective", ""),
        weights=build(FleetWeights, **scenario.get("weights", {})),
        goal_tolerance_m=scenario.get("goal_tolerance_m"),
        people=[_mover(keys) for keys in scenario.get("people", [])],
        carts=[_mover(keys) for keys in scenario.get("carts", [])],
        allow_rings=scenario.get("allow_rings", False),
        algorithm=scenario.get("algorithm", ""),
        seed=scenario.get("seed", 0),
        time_limit_s=scenario.get("time_limit_s"),
        chargers=scenario.get("chargers"),
    )


def _robot(keys: Json, scenario: Json) -> Any:
    if "soc_map" in keys:
        raise JouleError(f"{keys['name']} has a soc_map, which a goal cannot carry", BAD_INPUT)
    own = keys.get("robot")
    load = {"soc": 1, "payload_kg": 0} | scenario | keys
    return fleet_robot(
        keys["name"],
        keys["goal"],
        start=keys["start"],
        soc=load["soc"],
        payload_kg=load["payload_kg"],
        profile="" if own in (None, scenario.get("robot")) else _profile_file(json.dumps(own)),
    )


@cache
def _profile_file(text: str) -> str:
    """A goal can only name a profile, so the keys go into a file that lasts until we exit."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    file = Path(folder, "robot.yaml")
    file.write_text(text, "utf-8")
    return str(file)


def _mover(keys: Json) -> Any:
    return mover(keys["route"], keys.get("repeat", False))


def plan_json(result: Any) -> Json:
    robots = [
        {
            "name": robot.name,
            "status": robot.status,
            "energy_j": robot.energy_j,
            "margin_j": robot.margin_j,
            "path": path_json(robot.path, robot.soc),
        }
        for robot in result.robots
    ]
    return {key: getattr(result, key) for key in TOTALS} | {"robots": robots}


def plan_topics(scenario: Json) -> list[str]:
    return [f"{robot['name']}/plan" for robot in scenario["robots"]]


def paths(result: Any) -> list[Any]:
    return [robot.path for robot in result.robots]


def summary(result: Any) -> list[str]:
    return [
        f"{len(result.robots)} robots use {result.energy_j:.0f} J",
        f"{result.makespan} steps of {result.step_s:.2f} s on cells of {result.cell_m:.2f} m",
        f"cost {result.cost:.1f}, with a lower bound of {result.lower_bound:.1f}",
    ]
