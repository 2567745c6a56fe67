"""Pickup scenarios as PlanPickupRoute goals, and its results as JSON."""

import math
from itertools import pairwise
from typing import Any

import numpy
from joule_nav.action import PlanPickupRoute

from joule_nav_commander.messages import build, object_kind

from ..convert import Json, path_json
from . import single

ACTION: Any = PlanPickupRoute
ACTION_NAME = "plan_pickup_route"

# A grid path turns by at least 45 degrees at once, and the arcs of a drivable one by far less.
KINK_RAD = 0.5

plan_topics = single.plan_topics


def paths(result: Any) -> list[Any]:
    return [result.smooth_path if result.smooth_path.poses else result.path]


def goal(scenario: Json) -> Any:
    return build(
        PlanPickupRoute.Goal,
        goal=scenario["goal"],
        collect=[object_kind(kind["mass_kg"], kind["at"]) for kind in scenario.get("collect", [])],
        smooth=scenario.get("smooth", False),
        **single.common_goal_fields(scenario),
    )


def plan_json(result: Any) -> Json:
    path = path_json(result.path, result.soc)
    is_off_grid = result.status == "feasible" and not any(is_kink(*step) for step in pairwise(path))
    return {
        "energy_j": result.energy_j,
        "margin_j": result.margin_j,
        "length_m": result.length_m,
        "duration_s": result.duration_s,
        "pickups": pickups_json(result.pickups),
        "path": path,
        **({"corners": corners(path, result.pickups)} if is_off_grid else {}),
        **({"smooth": smooth_json(result)} if result.smooth_path.poses else {}),
    }


def pickups_json(pickups: Any) -> list[Json]:
    return [{"kind": p.kind, "index": p.index, "path_index": p.path_index} for p in pickups]


def is_kink(here: Json, there: Json) -> bool:
    moves = math.dist((here["x"], here["y"]), (there["x"], there["y"])) > 1e-6
    return moves and abs(math.remainder(there["yaw"] - here["yaw"], math.tau)) > KINK_RAD


def corners(path: list[Json], pickups: Any) -> list[int]:
    """The message has none, but the poses of one leg are evenly spaced."""
    bends = numpy.diff([(pose["x"], pose["y"]) for pose in path], n=2, axis=0)
    inner = {int(i) + 1 for i in numpy.flatnonzero(abs(bends).sum(axis=1) > 1e-8)}
    return sorted({0, len(path) - 1, *inner, *(pickup.path_index for pickup in pickups)})


def smooth_json(result: Any) -> Json:
    path = path_json(result.smooth_path)
    return {
        "energy_j": result.smooth_energy_j,
        "margin_j": result.smooth_margin_j,
        "length_m": result.smooth_length_m,
        "duration_s": path[-1]["t"],
        "pickups": pickups_json(result.smooth_pickups),
        "path": path,
        "corners": corners(path, result.smooth_pickups),
    }


def summary(result: Any) -> list[str]:
    lines = single.journey(result)
    if result.smooth_path.poses:
        lines.append(
            f"smoothed: {result.smooth_energy_j:.3f} J over {result.smooth_length_m:.1f} m"
        )
    for pickup in result.pickups:
        at = result.path.poses[pickup.path_index].pose.position
        lines.append(f"kind {pickup.kind} from place {pickup.index}, at ({at.x:.1f}, {at.y:.1f})")
    return lines
