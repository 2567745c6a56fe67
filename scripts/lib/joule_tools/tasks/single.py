"""What the tasks for one robot with a battery have in common."""

from typing import Any

from ..convert import Json, pose_stamped


def common_goal_fields(scenario: Json) -> Json:
    return {
        "start": pose_stamped(scenario["start"]),
        "use_start": True,
        "goal_tolerance_m": float(scenario.get("goal_tolerance_m", 0)),
        "payload_kg": float(scenario.get("payload_kg", 0)),
        "soc": float(scenario.get("soc", 1)),
        "use_soc": True,
        "algorithm": scenario.get("algorithm", ""),
        "time_limit_s": float(scenario.get("time_limit_s", 0)),
    }


def plan_topics(scenario: Json) -> list[str]:
    return ["plan"]


def paths(result: Any) -> list[Any]:
    return [result.path]


def journey(result: Any) -> list[str]:
    lines = [f"{result.energy_j:.3f} J over {result.length_m:.1f} m in {result.duration_s:.0f} s"]
    if result.soc:
        lines.append(f"charge from {result.soc[0]:.1%} to {result.soc[-1]:.1%}")
    return lines
