"""The goals, and what must hold of each."""

import itertools
import math
import time
from collections.abc import Iterator
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from nav2_msgs.action import ComputePathToPose, NavigateThroughPoses, NavigateToPose

from ..client import LATCHED, Client
from ..convert import pose_stamped
from .hall import CRATE, KEEPOUT, START, WALLS, Hall, gap_m

FAR_END, CORNER = (12.0, 4.0, 0.0), (12.0, 6.5, math.pi)
ARRIVAL_M, START_UP_S, TRIP_S = 0.5, 120, 180
FLAT_SOC, STILL_STEPS = 0.1, 25


class Failed(Exception):
    pass


def run(client: Client, hall: Hall) -> Iterator[str]:
    """Raises `Failed`, or yields a line for each finding."""
    to_pose = client.action_client(NavigateToPose, "navigate_to_pose")
    client.wait_for("Nav2", to_pose.server_is_ready, START_UP_S)
    planner = client.action(ComputePathToPose, "compute_path_to_pose")
    probe = ComputePathToPose.Goal(goal=pose_stamped(FAR_END, "map"))

    def answer() -> int | None:
        goal = planner.send(probe)
        return goal.outcome().result.error_code if goal.handle.accepted else None

    client.wait_for("a first path", lambda: answer() == 0, START_UP_S)
    there = NavigateToPose.Goal(pose=pose_stamped(FAR_END, "map"))
    yield _trip(client, hall, NavigateToPose, "navigate_to_pose", there, [FAR_END])
    places = [CORNER, (*START[:2], math.pi)]
    back = NavigateThroughPoses.Goal(poses=[pose_stamped(at, "map") for at in places])
    yield _trip(client, hall, NavigateThroughPoses, "navigate_through_poses", back, places)

    topics = (f"{name}/_action/status" for name in ("spin", "backup"))
    recoveries = [client.listen(GoalStatusArray, topic, LATCHED) for topic in topics]
    hall.soc = FLAT_SOC
    client.wait_for(
        "the low battery", lambda: answer() == ComputePathToPose.Result.GOAL_OUTSIDE_MAP
    )
    # The velocity smoother is still braking when a goal has succeeded.
    client.wait_for("a standstill", lambda: len(set(hall.track[-STILL_STEPS:])) == 1)
    stood, outcome = hall.pose, _outcome(client, NavigateToPose, "navigate_to_pose", there)
    if (
        any(heard.status_list for recovery in recoveries for heard in recovery)
        or hall.pose != stood
    ):
        raise Failed("the robot has moved or tried a recovery")
    if outcome.status != GoalStatus.STATUS_ABORTED:
        raise Failed("a goal was not refused for a low battery")
    yield f"with a low battery: code {outcome.result.error_code}, and no recovery"


def _outcome(client: Client, action_type: type, name: str, goal: Any) -> Any:
    action = client.action(action_type, name)

    def accepted() -> Any:
        return sent if (sent := action.send(goal)).handle.accepted else None

    return client.wait_for(f"{name} to be active", accepted, START_UP_S).outcome(TRIP_S)


def _trip(
    client: Client,
    hall: Hall,
    action_type: type,
    name: str,
    goal: Any,
    places: list[tuple[float, float, float]],
) -> str:
    first, began = len(hall.track), time.monotonic()
    outcome = _outcome(client, action_type, name, goal)
    track, took_s = hall.track[first:], time.monotonic() - began
    if outcome.status != GoalStatus.STATUS_SUCCEEDED:
        raise Failed(f"{name} has failed with code {outcome.result.error_code} at {hall.pose}")
    # The stock tree counts a pose on the way as passed from 0.7 m.
    for place, reach_m in zip(
        places, [*[2 * ARRIVAL_M] * (len(places) - 1), ARRIVAL_M], strict=True
    ):
        if min(math.dist(pose[:2], place[:2]) for pose in track) > reach_m:
            raise Failed(f"{name} has missed {place}")
    crate_m, zone_m, wall_m = (
        min(gap_m(pose, box) for pose in track for box in boxes)
        for boxes in ([CRATE], [KEEPOUT], WALLS)
    )
    if min(crate_m, zone_m, wall_m) <= 0:
        raise Failed(f"{name}: gaps of {crate_m} m, {zone_m} m and {wall_m} m")
    length_m = sum(math.dist(a[:2], b[:2]) for a, b in itertools.pairwise(track))
    return (
        f"{name}: {length_m:.1f} m in {took_s:.0f} s, {crate_m:.2f} m from the crate "
        f"and {zone_m:.2f} m from the keep-out zone"
    )
