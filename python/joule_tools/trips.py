"""One request that all four planners understand: from here to there."""

from collections.abc import Sequence
from typing import Any

from .convert import Json
from .tasks import TASKS

# The name of a fleet's one robot.
ROBOT_NAME = "ant"


def trip(task: str, start: Sequence[float], goal: Sequence[float], **keys: Any) -> Json:
    """A scenario for `task`, with any further keys."""
    ends: Json = {"start": list(start), "goal": list(goal)}
    if task == "tour":
        ends["goals"] = [ends.pop("goal")]
    elif task == "fleet":
        ends = {"robots": [{"name": ROBOT_NAME, **ends}]}
    return {"task": task, **ends, **keys}


def goal_of(scenario: Json, frame: str = "", measure_charge: bool = False) -> Any:
    """A trip's goal message, with its destination in `frame`."""
    task = scenario["task"]
    message = TASKS[task].goal(scenario)
    traveller = message.robots[0] if task == "fleet" else message
    traveller.use_soc = not measure_charge
    (message.goals[0] if task == "tour" else traveller.goal).header.frame_id = frame
    return message
