"""What goes wrong round a planner: clients and nodes die, batteries fall silent, load piles up."""

import math
import sys
from pathlib import Path

import pytest
from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid

from joule_tools import soak
from joule_tools.cli import joule, write_json
from joule_tools.client import LATCHED, Client
from joule_tools.launch_xml import Node
from joule_tools.nodes import Nodes
from joule_tools.tasks import TASKS
from joule_tools.trips import goal_of, trip
from support import files
from support.messages import WALL, battery, floor, occupancy
from support.network import two_hosts
from support.planner import RANGED, listening, start_all

LONE_CLIENT = [sys.executable, str(Path(__file__).parent / "support" / "lone_client.py")]
ENDS = (0.5, 0.5), (9.5, 0.5)

every_planner = pytest.mark.parametrize("task", TASKS)


def trip_files(folder, **keys):
    return [write_json(folder / f"{task}.yaml", trip(task, *ENDS, **keys)) for task in TASKS]


def is_drained(values):
    has_planned = not math.isnan(float(values["last_planning_time_s"]))
    return has_planned and values["active_goals"] == values["stored_results"] == "0"


def test_every_goal_of_a_short_soak_gets_one_answer(nodes, client):
    ends = soak.run(nodes, client, goals=320).ends
    assert ends.total() == 320
    assert all(ends[task, "succeeded"] and ends[task, "aborted"] for task in TASKS)


def test_a_client_that_is_killed_leaves_nothing_behind(nodes, client, tmp_path):
    # Goals stay active until there is a map.
    planners = start_all(nodes, client, map_wait_s=600, max_concurrent_goals=1, result_expiry_s=2)
    doomed = nodes.spawn([*LONE_CLIENT, *trip_files(tmp_path)])
    client.wait_for("the client's goals", lambda: "all goals are sent" in nodes.output())
    nodes.kill(doomed)
    for task, planner in planners.items():
        assert not planner.send(goal_of(trip(task, *ENDS))).handle.accepted

    planners["pickup"].publish("map", occupancy(floor(10)))
    for planner in planners.values():
        planner.diagnostics(is_drained)
    for task, planner in planners.items():
        assert planner.run(goal_of(trip(task, *ENDS))).status == "optimal"


def test_restarted_nodes_pick_up_the_latched_map(nodes, client, domain):
    client.node.create_publisher(OccupancyGrid, "map", LATCHED).publish(occupancy(floor(10)))
    for _life in range(2):
        # A client of the first life would take the dead servers for live ones for a while.
        with Client(domain, watchdog=nodes.require_alive) as own:
            planners = start_all(nodes, own, map_wait_s=30)
            for task, planner in planners.items():
                assert planner.run(goal_of(trip(task, *ENDS))).status == "optimal"
        for planner in planners.values():
            nodes.kill(planner.process)


@every_planner
def test_a_stale_charge_is_reported_and_still_bounds_the_plan(task, start_planner, client):
    planner = start_planner(task, robot=RANGED, battery_timeout_s=60, **listening(task))
    goal, flat = goal_of(trip(task, *ENDS), measure_charge=True), battery(0.21)
    planner.run_until(
        goal, lambda r: r.status == "battery_low", map=occupancy(floor(10)), battery_state=flat
    )
    flat.header.stamp = Time(sec=client.node.get_clock().now().to_msg().sec - 100)
    result = planner.run_until(
        goal, lambda r: "battery_state` is stale" in str(r.warnings), battery_state=flat
    )
    assert result.status == "battery_low"

    values = planner.diagnostics(
        lambda values: "stale" in values["message"] and values["stored_results"] != "0"
    )
    assert values["level"] == 1
    assert 100 <= float(values["battery_age_s"]) < 200
    assert 0 <= float(values["map_age_s"]) < 100
    assert 0 < float(values["last_planning_time_s"]) < 100
    assert math.isnan(float(values["elevation_age_s"]))


@every_planner
def test_a_required_charge_that_is_stale_fails_the_goal(task, start_planner):
    planner = start_planner(
        task, robot=RANGED, require_battery=True, map_wait_s=0.05, **listening(task)
    )
    goal, full = goal_of(trip(task, *ENDS), measure_charge=True), battery(1)
    planner.plan(goal, map=occupancy(floor(10)), battery_state=full)
    full.header.stamp = Time(sec=1)
    result = planner.run_until(goal, lambda result: result.error_code, battery_state=full)
    assert result.error_code == result.MISSING_INPUT
    assert "battery_state` is stale" in result.error_msg


def test_the_planners_serve_a_client_on_another_host(tmp_path):
    # Large enough to be sent in several fragments.
    cells = floor(400)
    cells[:5, 5] = WALL
    maps = {"occupancy": files.ros_map(tmp_path / "map.yaml", cells)}
    scenarios = trip_files(tmp_path, name="far", map=maps)
    with (
        two_hosts() as (near, far),
        Nodes(0, wrapper=near.wrapper) as here,
        Nodes(0, wrapper=far.wrapper) as there,
    ):
        for task in TASKS:
            point = {"robot.speed_mps": 1, "map_wait_s": 30}
            there.start(Node(f"{task}_planner", parameters=[point]))
        here.start(Node("map_publisher", parameters=[maps]))
        assert here.spawn([*LONE_CLIENT, *scenarios]).wait(120) == 0, here.output()
        assert far.link()["stats64"]["rx"]["bytes"] > cells.size
    for file in scenarios:
        assert '"status": "optimal"' in file.with_suffix(".json").read_text()
        joule("check", file, file.with_suffix(".json"))
