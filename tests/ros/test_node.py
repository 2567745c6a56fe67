"""Parameters, time, diagnostics and signals."""

import signal

import pytest
from builtin_interfaces.msg import Time
from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock

from joule_tools.launch_xml import Node
from joule_tools.nodes import Nodes
from support.messages import floor, occupancy
from support.pickup import route
from support.planner import J_PER_M


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_signal_ends_the_planner_cleanly_while_a_goal_is_active(start_planner, number):
    planner = start_planner("pickup", map_wait_s=600.0)
    assert planner.send(route()).handle.accepted
    planner.process.send_signal(number)
    assert planner.process.wait(30) == 0


def test_integers_are_accepted_for_floats(start_planner):
    robot = {"mass_kg": 10, "rolling_friction": 1, "speed_mps": 2}
    planner = start_planner("pickup", robot=robot, transform_tolerance=1, map_wait_s=5)
    result = planner.plan(route(), map=occupancy(floor(10)))
    assert (result.energy_j, result.duration_s) == pytest.approx((9 * J_PER_M, 4.5))


def test_without_robot_parameters_it_is_a_husky(start_planner):
    result = start_planner("pickup", robot={}).plan(route(), map=occupancy(floor(10)))
    assert result.energy_j == pytest.approx(9 * (80 * 9.81 * 0.2 + 85))


@pytest.mark.parametrize(
    ("name", "value", "hint"),
    [
        ("robot.mas_kg", 80.0, "mass_kg"),
        ("robot.profile", "husky_a30", "husky_a300"),
        ("robot.footprint", [1.0, 1.0, -1.0, 1.0, 0.0], "5 numbers"),
        ("robot.footprint", "[[1, 1], [2, 1], [2, 2]]", "surround"),
        ("robot.energy_margin", -0.1, "energy_margin"),
        ("chargers", [1.0, 2.0, 3.0], "3 numbers"),
        ("required_maps", "all", "required_maps"),
        ("map_wait_s", -1.0, "map_wait_s"),
    ],
)
def test_a_bad_parameter_stops_the_node_with_a_reason(domain, name, value, hint):
    with Nodes(domain) as nodes:
        assert nodes.start(Node("pickup_planner", parameters=[{name: value}])).wait(30) == 2
        assert hint in nodes.output()


def test_parameters_can_be_read(start_planner, client):
    start_planner("pickup", global_frame="world")
    request = GetParameters.Request(names=["global_frame"])
    answer = client.call(GetParameters, "pickup_planner/get_parameters", request)
    assert answer.values[0].string_value == "world"


@pytest.mark.parametrize("footprint", ["[[1, 0], [-1, 0.5], [-1, -0.5]]", [1, 0, -1, 1, -1, -1]])
def test_a_footprint_is_nav2s_string_or_a_flat_list(start_planner, client, footprint):
    start_planner("pickup", robot={"profile": "husky_a300", "footprint": footprint, "reach_m": 1})
    request = GetParameters.Request(names=["robot.footprint", "robot.margin_m"])
    outline, margin = client.call(GetParameters, "pickup_planner/get_parameters", request).values
    assert outline.string_value.startswith("[[1.0,0.0],[-1.0,")
    assert margin.double_value == 0.25


def test_the_turning_and_margin_keys_go_over_a_built_in_profile(start_planner, client):
    robot = {"profile": "husky_a200", "skid_power_w": 75, "energy_margin": 0.4}
    start_planner("pickup", robot=robot)
    request = GetParameters.Request(names=["robot.skid_power_w", "robot.energy_margin"])
    values = client.call(GetParameters, "pickup_planner/get_parameters", request).values
    assert [value.double_value for value in values] == [75, 0.4]


def test_plans_are_stamped_with_simulated_time(start_planner):
    result = start_planner("pickup", use_sim_time=True).run_until(
        route(),
        lambda result: result.path.header.stamp.sec == 1000,
        map=occupancy(floor(10)),
        clock=Clock(clock=Time(sec=1000)),
    )
    assert result.path.poses[-1].header.stamp == Time(sec=1009)
