"""Push scenarios as PlanPush goals, and its results as JSON."""

from typing import Any

from joule_nav.action import PlanPush

from joule_nav_commander.messages import build, movable_object

from ..convert import Json, fields_json, path_json, pose_json
from . import single

ACTION: Any = PlanPush
ACTION_NAME = "plan_push"

plan_topics = single.plan_topics
paths = single.paths


def goal(scenario: Json) -> Any:
    return build(
        PlanPush.Goal,
        goal=scenario["goal"],
        objects=[_object(keys) for keys in scenario.get("objects", [])],
        max_pushes=scenario.get("max_pushes"),
        push_steps=scenario.get("push_steps", 0),
        **single.common_goal_fields(scenario),
    )


def plan_json(result: Any) -> Json:
    return {"solutions": [_solution(solution) for solution in result.solutions]}


def summary(result: Any) -> list[str]:
    return [
        f"steps: {s.steps}, pushes: {s.pushes}, {s.energy_j:.0f} J in {s.duration_s:.0f} s"
        for s in result.solutions
    ]


def _object(given: Json | list[float]) -> Any:
    keys: Json = given if isinstance(given, dict) else {"at": given}
    return movable_object(keys["at"], keys.get("size_m", (0, 0)), keys.get("mass_kg", 0))


def _solution(solution: Any) -> Json:
    return fields_json(solution) | {
        "path": path_json(solution.path),
        "events": [fields_json(event) | {"to": pose_json(event.to)} for event in solution.events],
        "final_objects": [pose_json(pose) for pose in solution.final_objects],
        "controls": [fields_json(control) for control in solution.controls],
    }
