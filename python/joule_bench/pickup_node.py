"""The pickup planner as a node."""

import os
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

import numpy
from unique_identifier_msgs.msg import UUID

from joule_tools import scenario as over_ros
from joule_tools.client import PATIENCE_S, Action, Client
from joule_tools.convert import seconds
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes
from joule_tools.tasks import pickup

from .runs import scenarios
from .tables import markdown, table


def call_unspun(service: Any, **fields: object) -> tuple[float, Any]:
    """When the middleware sent the response, which rclpy's own calls hide, and the response."""
    service.handle.send_request(service.srv_type.Request(**fields))
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        header, response = service.handle.take_response(service.srv_type.Response)
        if header:
            return header.source_timestamp / 1e9, response
        time.sleep(1e-4)
    raise SystemExit(f"{service.srv_name} did not answer")


def node_times_s(goals: Any, results: Any, goal: Any) -> tuple[float, float]:
    """The node's `planning_time`, and its whole time with the goal."""
    goal_id = UUID(uuid=list(uuid.uuid4().bytes))
    _, acceptance = call_unspun(goals, goal_id=goal_id, goal=goal)
    sent_s, response = call_unspun(results, goal_id=goal_id)
    if response.result.status != "optimal":
        raise SystemExit(f"a goal failed: {response.result.error_msg}")
    return seconds(response.result.planning_time), sent_s - seconds(acceptance.stamp)


def round_trip_s(action: Action, goal: Any) -> float:
    sent = time.perf_counter()
    action.run(goal)
    return time.perf_counter() - sent


@table
def pickup_node() -> str:
    hills = scenarios("pickup_hills")
    messages, name = [pickup.goal(scenario) for scenario in hills], pickup.ACTION_NAME
    with (
        own_domain() as domain,
        Nodes(domain) as nodes,
        tempfile.TemporaryDirectory() as folder,
        Client(domain, watchdog=nodes.require_alive) as client,
    ):
        over_ros.launch(nodes, hills[0], Path(folder))
        client.wait_for("the preparation", lambda: "prepared the maps" in nodes.output())
        action, types = client.action(pickup.ACTION, name), pickup.ACTION.Impl
        trips_s = [round_trip_s(action, goal) for goal in messages]
        goals = client.node.create_client(types.SendGoalService, f"{name}/_action/send_goal")
        results = client.node.create_client(types.GetResultService, f"{name}/_action/get_result")
        client.wait_for(name, lambda: goals.service_is_ready() and results.service_is_ready())
        inside_s = zip(*(node_times_s(goals, results, goal) for goal in messages), strict=True)
    names = ["`planning_time`", "Goal received to result sent", "An action client's round trip"]
    return markdown(
        ["Time", "Median", "99th percentile"],
        [
            [name, *(f"{time_s * 1e3:.1f} ms" for time_s in numpy.percentile(column, [50, 99]))]
            for name, column in zip(names, [*inside_s, trips_s], strict=True)
        ],
    )


def core_share(pid: int, span_s: float) -> float:
    def busy_s() -> float:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    before = busy_s()
    time.sleep(span_s)
    return (busy_s() - before) / span_s


def planner_pid(nodes: Nodes) -> int:
    """Of the planner among our own nodes, whether or not ros2 launch stands between."""
    groups = {process.pid for process in nodes.processes}
    for name in Path("/proc").glob("[0-9]*/comm"):
        pid = int(name.parent.name)
        if name.read_text().strip() == "pickup_planner" and os.getpgid(pid) in groups:
            return pid
    raise SystemExit("the planner is not running")


@table
def idle_node() -> str:
    scenario = scenarios("pickup_hills")[0]
    with own_domain() as domain, Nodes(domain) as nodes, tempfile.TemporaryDirectory() as folder:
        with Client(domain, watchdog=nodes.require_alive) as client:
            over_ros.launch(nodes, scenario, Path(folder))
            over_ros.plan(client, scenario)
        pid = planner_pid(nodes)
        time.sleep(10)
        shares = [core_share(pid, 50), core_share(pid, 20)]
    return markdown(
        ["10 to 60 s after a goal", "60 to 80 s after it"],
        [[f"{share:.2%} of a core" for share in shares]],
    )
