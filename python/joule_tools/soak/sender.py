"""One client of a soak, as a process: `sender JOURNAL GOALS SEED`.

It adds a line to the journal as each goal ends, and fails at a wrong or a missing answer.
"""

import json
import math
import os
import sys
from collections.abc import Generator
from dataclasses import dataclass
from random import Random
from typing import Any

from action_msgs.msg import GoalStatus

from ..client import Action, Client
from ..tasks import TASKS
from ..trips import goal_of, trip

UNDER_WAY = 3
CANCELLED_SHARE = 0.2
ENDS = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_ABORTED: "aborted",
    GoalStatus.STATUS_CANCELED: "canceled",
}
# Each with its weight in the mix, and the status that it must get.
FLAWS = {
    "none": (16, None),
    "not a number": (1, "invalid_request"),
    "unknown algorithm": (1, "invalid_request"),
    "off the map": (1, "goal_outside_map"),
    "unknown frame": (1, "tf_error"),
}


@dataclass
class Errand:
    task: str
    message: Any
    destination: tuple[float, float]
    refusal: str | None
    is_cancelled: bool


def draw(random: Random) -> Errand:
    """A trip across the wall, between cells that are free on both of the soak's maps."""

    def cell(*columns: int) -> tuple[float, float]:
        return random.choice(columns) + 0.5, random.randrange(10) + 0.5

    task = random.choice(list(TASKS))
    (flaw,) = random.choices(list(FLAWS), [weight for weight, _ in FLAWS.values()])
    destination = {"not a number": (math.nan, 0), "off the map": (99, 0)}.get(flaw, cell(8, 9))
    scenario = trip(task, cell(0, 1), destination, time_limit_s=20)
    if task == "pickup":
        scenario["collect"] = [{"mass_kg": 5, "at": [cell(2), cell(7)]}]
    elif task == "push":
        scenario["objects"] = [cell(3), cell(6)]
    elif task == "fleet":
        # A robot in the way keeps the search going until its time limit.
        scenario["robots"].append({"name": "bee", "start": (7.5, 4.5), "goal": (7.5, 4.5)})
        scenario["time_limit_s"] = 0.02
    if flaw == "unknown algorithm":
        scenario["algorithm"] = "guess"
    message = goal_of(scenario, frame="nowhere" if flaw == "unknown frame" else "")
    return Errand(task, message, destination, FLAWS[flaw][1], random.random() < CANCELLED_SHARE)


def pursue(errand: Errand, action: Action) -> Generator[Any, Any, str]:
    """Yields each future that it waits for and is sent its result. Returns how the goal ended."""
    handle = yield action.send_async(errand.message)
    if not handle.accepted:
        return "rejected"
    cancellation = handle.cancel_goal_async() if errand.is_cancelled else None
    answer = handle.get_result_async()
    was_stopped = cancellation is not None and bool((yield cancellation).goals_canceling)
    outcome = yield answer
    end = ENDS.get(outcome.status, "unknown")
    if not fits(errand, was_stopped, end, outcome.result):
        raise AssertionError(f"{errand} ended as {end} with {outcome.result}")
    return end


def fits(errand: Errand, was_stopped: bool, end: str, result: Any) -> bool:
    if was_stopped:
        return end == "canceled"
    if errand.refusal:
        return (end, result.status) == ("aborted", errand.refusal)
    if (errand.task, result.status) == ("fleet", "timeout"):
        return end == "aborted"
    if end != "succeeded":
        return False
    last = TASKS[errand.task].paths(result)[0].poses[-1].pose.position
    return math.dist((last.x, last.y), errand.destination) < 1e-6


def send(client: Client, journal: int, goals: int, random: Random) -> None:
    actions = {name: client.action(task.ACTION, task.ACTION_NAME) for name, task in TASKS.items()}
    waiting: dict[Any, tuple[Errand, Generator[Any, Any, str]]] = {}
    while goals or waiting:
        while goals and len(waiting) < UNDER_WAY:
            goals -= 1
            errand = draw(random)
            steps = pursue(errand, actions[errand.task])
            waiting[next(steps)] = errand, steps
        for future in client.wait_for("an answer", lambda: [f for f in waiting if f.done()]):
            errand, steps = waiting.pop(future)
            try:
                waiting[steps.send(future.result())] = errand, steps
            except StopIteration as end:
                os.write(journal, (json.dumps([errand.task, end.value]) + "\n").encode())


if __name__ == "__main__":
    file, count, seed = sys.argv[1:]
    with Client(int(os.environ["ROS_DOMAIN_ID"])) as own:
        send(own, os.open(file, os.O_WRONLY | os.O_APPEND), int(count), Random(seed))
