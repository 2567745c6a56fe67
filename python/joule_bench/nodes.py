"""What all planner nodes have in common."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy
from action_msgs.msg import GoalStatus

from joule_tools import scenario as over_ros
from joule_tools.cli import joule_json, write_json
from joule_tools.client import Action, Client
from joule_tools.convert import Json
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes
from joule_tools.tasks import TASKS

from .runs import scenarios
from .tables import markdown, table

# Spread out, so that the cancellations meet different stages of the work.
CANCEL_AFTER_S = numpy.linspace(0.02, 1.0, 10)


def hard_pickup() -> Json:
    hills = scenarios("pickup_hills")[:48]
    places = [at for scenario in hills for at in scenario["collect"][0]["at"]]
    kinds = [{"mass_kg": 1, "at": places[first::8]} for first in range(8)]
    return hills[0] | {"collect": kinds}


def hard_tour() -> Json:
    rooms = [case for case in scenarios("tour_drive") if case["name"].startswith("room")]
    snake = next(case for case in rooms if case["robot"]["drive"] == "snake")
    return snake | {"goals": [goal for case in rooms for goal in case["goals"]]}


def hard_push() -> Json:
    crowded = max(scenarios("push_dense"), key=lambda case: len(case["objects"]))
    # The paper's search, as the default may finish before it is cancelled.
    return crowded | {"algorithm": "pamo"}


def hard_fleet() -> Json:
    return next(case for case in scenarios("fleet_energy") if len(case["robots"]) == 120)


# For each planner, a goal that keeps it busy for longer than the last of CANCEL_AFTER_S.
HARD_GOALS: list[tuple[str, Callable[[], Json]]] = [
    ("8 kinds of object at 300 places each", hard_pickup),
    ("120 goals in 64 rooms, with trailers", hard_tour),
    ("1,000 objects, with `pamo`", hard_push),
    ("120 robots in a warehouse", hard_fleet),
]


def cancel_ms(
    client: Client, action: Action, message: object, after_s: float
) -> tuple[float, float]:
    """The times until the goal's status is `canceled`, and until its result has been read."""
    goal, due = action.send(message), time.monotonic() + after_s
    client.wait_for("the moment to cancel", lambda: time.monotonic() >= due)
    asked = time.perf_counter()
    goal.handle.cancel_goal_async()
    client.wait_for("the goal's end", lambda: goal.handle.status >= GoalStatus.STATUS_SUCCEEDED)
    ended = time.perf_counter()
    outcome = goal.outcome()
    if outcome.status != GoalStatus.STATUS_CANCELED:
        raise SystemExit(f"the goal ended as {outcome.result.status} before it was cancelled")
    return (ended - asked) * 1e3, (time.perf_counter() - asked) * 1e3


def cancellations_ms(keys: Json, folder: Path) -> list[tuple[float, float]]:
    scenario = joule_json("resolve", write_json(folder / "scenario.yaml", keys))
    task = TASKS[scenario["task"]]
    with (
        own_domain() as domain,
        Nodes(domain) as nodes,
        Client(domain, watchdog=nodes.require_alive) as client,
    ):
        over_ros.launch(nodes, scenario, folder)
        action = client.action(task.ACTION, task.ACTION_NAME)
        # This returns once the maps have arrived.
        action.run(task.goal(scenario | {"time_limit_s": 0.1}))
        goal = task.goal(scenario | {"time_limit_s": 60})
        return [cancel_ms(client, action, goal, after_s) for after_s in CANCEL_AFTER_S]


@table
def cancel_latency() -> str:
    rows = []
    for description, hard_goal in HARD_GOALS:
        keys = hard_goal()
        with tempfile.TemporaryDirectory() as folder:
            ended, read = zip(*cancellations_ms(keys, Path(folder)), strict=True)
        figures = (f"{ms:.0f} ms" for ms in (numpy.median(ended), max(ended), numpy.median(read)))
        rows.append([f"`{keys['task']}_planner`", description, *figures])
    return markdown(["Node", "Goal", "Canceled, median", "Worst", "Result read"], rows)
