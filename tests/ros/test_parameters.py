"""Parameter files, and parameters that are set while a node runs."""

import math
from pathlib import Path

import pytest
from ament_index_python.packages import get_package_share_directory
from rcl_interfaces.msg import ParameterType

from joule_tools.launch_xml import Node, read_nodes
from joule_tools.nodes import Nodes
from joule_tools.tasks import TASKS
from joule_tools.trips import goal_of, trip
from support.messages import WALL, battery, floor, occupancy
from support.parameters import Parameters
from support.pickup import route
from support.planner import J_PER_M, RANGED, listening

LAUNCH = Path(get_package_share_directory("joule_nav"), "launch")
LAUNCHERS = [f"{name}.launch.xml" for name in (*TASKS, "follower", "husky")]
ENDS = (0.5, 0.5), (9.5, 0.5)
NO_BODY = "no `robot.profile` or `robot.radius_m`"

every_planner = pytest.mark.parametrize("task", TASKS)

# Each section that addresses /farm/r1/path_follower sets something else.
SECTIONS = """
/**:
  ros__parameters: {robot.profile: husky_a300, robot.speed_mps: 0.9, robot.reach_m: 0.1}
farm:
  r1:
    path_follower:
      ros__parameters:
        robot: {speed_mps: 0.3, footprint: [1, 1, -1, 1, 0, -1]}
        allow_reversing: off
/**/path_follower:
  ros__parameters: {robot.max_accel_mps2: 0.25, robot.reach_m: 0.2, global_frame: "12"}
/*/*/path_follower:
  ros__parameters: {robot.margin_m: 0.35}
/farm/**:
  ros__parameters: {robot.reserve: 0.45, robot.mass_kg: 1}
farm/r1/path_follower:
  ros__parameters: {odom_timeout_s: 2}
path_follower:
  ros__parameters: {robot.mass_kg: 55}
/*/path_follower:
  ros__parameters: {robot.speed_mps: 5.0}
/farm/r2/**:
  ros__parameters: {robot.speed_mps: 6.0}
"""


def test_sections_are_matched_and_ordered_as_in_rclcpp(nodes, client, tmp_path):
    file = tmp_path / "site.yaml"
    file.write_text(SECTIONS)
    later = {"robot.reserve": 0.5}
    nodes.start(Node("path_follower", namespace="farm/r1", parameters=[file, later]))
    expected = {
        "robot.speed_mps": 0.3,
        "robot.footprint": "[[1.0,1.0],[-1.0,1.0],[0.0,-1.0]]",
        "allow_reversing": False,
        "robot.max_accel_mps2": 0.25,
        "robot.reach_m": 0.2,
        "global_frame": "12",
        "robot.margin_m": 0.35,
        "odom_timeout_s": 2,
        "robot.mass_kg": 55,
        "robot.reserve": 0.5,
    }
    found = Parameters(client, "farm/r1/path_follower").get(*expected)
    assert dict(zip(expected, found, strict=True)) == expected


def test_a_params_file_that_is_not_there_stops_every_node(domain, tmp_path):
    missing = str(tmp_path / "missing.yaml")
    arguments = {"params_file": missing, "namespace": "r1", "occupancy": "site.yaml"}
    listed = [node for file in LAUNCHERS for node in read_nodes(LAUNCH / file, arguments)]
    assert all({"params_file": missing} in node.parameters for node in listed)
    with Nodes(domain) as nodes:
        for node in {node.executable: node for node in listed}.values():
            # ros2 launch leaves out a file that is not there.
            node.parameters.remove(Path(missing))
            assert nodes.start(node).wait(30) == 2
        assert nodes.output().count(f"{missing} does not exist") == len(nodes.processes)


@pytest.mark.parametrize("file", [file for file in LAUNCHERS if "follower" not in file])
def test_map_is_nav2s_name_for_occupancy(file):
    def started(name):
        return read_nodes(LAUNCH / file, {"namespace": "r1", name: "site.yaml"})

    assert started("map") == started("occupancy")
    assert {"occupancy": "site.yaml"} in started("map")[0].parameters


@every_planner
def test_a_robot_with_only_a_speed_is_warned_of_until_it_has_a_body(task, start_planner, client):
    planner = start_planner(task, robot={"speed_mps": 0.5})
    goal = goal_of(trip(task, *ENDS))
    assert NO_BODY in str(planner.plan(goal, map=occupancy(floor(10))).warnings)
    refused = planner.run(goal_of(trip(task, ENDS[0], (99, 99))))
    assert refused.error_code and NO_BODY in str(refused.warnings)
    assert NO_BODY in planner.nodes.output()
    Parameters(client, f"{task}_planner").set({"robot.radius_m": 0.0})
    assert NO_BODY not in str(planner.run(goal).warnings)


def test_the_follower_logs_that_its_robot_has_no_body(nodes, client):
    nodes.start(Node("path_follower", parameters=[{"robot.speed_mps": 0.5}]))
    client.wait_for("the warning", lambda: NO_BODY in nodes.output())


@every_planner
def test_the_reserve_margin_speed_and_body_apply_to_later_goals(task, start_planner, client):
    planner = start_planner(task, robot=RANGED, **listening(task))
    parameters = Parameters(client, f"{task}_planner")
    cells = floor(10, 5)
    cells[[0, 1, 3, 4], 5] = WALL
    goal = goal_of(trip(task, (1.5, 2.5), (8.5, 2.5)), measure_charge=True)
    inputs = {"map": occupancy(cells), "battery_state": battery(0.3)}

    def arrival_s(result):
        poses = getattr(result, "robots", [result])[0].path.poses
        return poses[-1].header.stamp.sec - poses[0].header.stamp.sec

    # The trip takes 7% of the battery, and 10% are above the reserve.
    before = planner.run_until(goal, lambda r: not r.error_code and not r.warnings, **inputs)
    for changes, status in [
        ({"robot.reserve": 0.25}, "battery_low"),
        ({"robot.reserve": 0.2, "robot.energy_margin": 0.5}, "battery_low"),
        ({"robot.energy_margin": 0, "robot.radius_m": 0.6}, "no_path"),
        ({"robot.radius_m": 0, "robot.speed_mps": 0.25}, "optimal"),
    ]:
        parameters.set(changes)
        result = planner.run(goal)
        assert result.status == status, changes
    assert arrival_s(result) == pytest.approx(4 * arrival_s(before), abs=1)


def test_setting_a_key_keeps_the_default_husky_and_prepares_the_maps_anew(start_planner, client):
    planner = start_planner("pickup", robot={})
    planner.plan(route(), map=occupancy(floor(10)))
    client.wait_for("the first tables", lambda: "prepared the maps" in planner.nodes.output())
    parameters = Parameters(client, "pickup_planner")
    parameters.set({"robot.speed_mps": 0.5})
    assert parameters.get("robot.profile", "robot.mass_kg") == ["husky_a300", 80]
    assert planner.run(route()).energy_j == pytest.approx(9 * (80 * 9.81 * 0.2 + 85 / 0.5))
    # The node rests for a hundred times as long as it took, which a busy machine stretches.
    output = planner.nodes.output
    client.wait_for("new tables", lambda: output().count("prepared the maps") == 2, 120)


def test_a_running_goal_keeps_the_robot_that_it_began_with(start_planner, client):
    planner = start_planner("pickup", map_wait_s=600.0)
    waiting = planner.send(route())
    client.wait_for("the goal to begin", lambda: len(waiting.feedback) > 1)
    Parameters(client, "pickup_planner").set({"robot.mass_kg": 200})
    planner.publish("map", occupancy(floor(10)))
    assert waiting.outcome().result.energy_j == pytest.approx(9 * J_PER_M)
    assert planner.run(route()).energy_j == pytest.approx(18 * J_PER_M)


def test_a_bad_change_is_refused_with_its_reason_and_changes_nothing(start_planner, client):
    planner = start_planner("pickup")
    parameters = Parameters(client, "pickup_planner")
    names = parameters.list().names
    before = parameters.get(*names)
    for name, value, says in [
        ("robot.speed_mps", -1.0, "must be from 0.001 to 100"),
        ("robot.speed_mps", math.nan, "finite"),
        ("robot.reserve", "some", "robot.reserve"),
        ("robot.footprint", [1.0, 2.0, 3.0], "3 numbers"),
        ("robot.sped_mps", 0.5, "did you mean `robot.speed_mps`"),
        ("robot.profile", "husky_a200", "read-only"),
        ("global_frame", "odom", "read-only"),
        ("time_limit_s", 0, "time_limit_s"),
        ("require_battery", True, "no battery size"),
    ]:
        (reason,) = parameters.refusals({name: value})
        assert says in reason
    half_bad = parameters.set_atomically({"robot.speed_mps": 0.5, "charger_radius_m": -1})
    assert not half_bad.successful and "charger_radius_m" in half_bad.reason
    assert parameters.get(*names) == before
    assert planner.plan(route(), map=occupancy(floor(10))).duration_s == pytest.approx(9)

    assert parameters.set_atomically({"require_battery": True, "robot.battery_wh": 9}).successful
    parameters.set({"map_wait_s": 0})
    assert planner.run(route()).status == "missing_input"


@every_planner
def test_parameters_are_described_as_they_behave(task, start_planner, client):
    start_planner(task, robot={})
    parameters = Parameters(client, f"{task}_planner")
    names = parameters.list().names
    described = parameters.describe(*names)
    assert [it.type for it in described] == parameters.types(*names)
    assert ParameterType.PARAMETER_NOT_SET not in parameters.types(*names)
    read_only = {it.name for it in described if it.read_only}
    assert {"global_frame", "use_sim_time", "robot.profile", "odom_topic"} <= read_only
    live = {"robot.reserve", "robot.margin_m", "time_limit_s", "transform_tolerance"}
    assert live <= set(names) - read_only
    refusals = parameters.refusals(dict.fromkeys(names, (True, False)))
    assert len(refusals) == len(names)
    assert sum("read-only" in reason for reason in refusals) == len(read_only)
    # What `ros2 param dump` gives, `ros2 param load` must take.
    dump = dict(zip(names, parameters.get(*names), strict=True))
    parameters.set({name: value for name, value in dump.items() if value != []})

    of_robot = parameters.list(prefixes=["robot"])
    assert of_robot.prefixes == ["robot"]
    assert sorted(of_robot.names + parameters.list(depth=1).names) == sorted(names)
