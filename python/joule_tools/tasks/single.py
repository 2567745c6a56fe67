"""What the tasks for one robot with a battery have in common."""

from typing import Any

from ..convert import Json


def common_goal_fields(scenario: Json) -> Json:
    given = ("start", "goal_tolerance_m", "payload_kg", "algorithm", "time_limit_s")
    return {key: scenario.get(key) for key in given} | {"soc": scenario.get("soc", 1)}


def plan_topics(scenario: Json) -> list[str]:
    return ["plan"]


def paths(result: Any) -> list[Any]:
    return [result.path]


def journey(result: Any) -> list[str]:
    lines = [f"{result.energy_j:.3f} J over {result.length_m:.1f} m in {result.duration_s:.0f} s"]
    if result.soc:
        lines.append(f"charge from {result.soc[0]:.1%} to {result.soc[-1]:.1%}")
    return lines
