"""A Husky's real outline, through the launch files and the nodes, and then driven."""

import csv
import math

import numpy
import pytest
import yaml
from action_msgs.msg import GoalStatus
from nav2_msgs.action import ComputePathToPose, FollowPath

from joule_tools import scenario
from joule_tools.cli import joule_json, write_json
from joule_tools.convert import pose_stamped, yaw_of
from joule_tools.launch_xml import Node
from support import files
from support.demo import result_in, run_demo
from support.kinematic import World
from support.messages import WALL, floor, occupancy, points
from support.pickup import route
from support.planner import HUSKY

# One of each kind of site. The tests of the command line plan them all.
CASES = {
    "hazards": [
        "plank_pickup",
        "pit_tour",
        "dock_fleet",
        "trench_push",
        "fine_low_kerb_pickup",
        "keepout_fleet",
    ],
    "body_doors": ["dock_4", "door_7"],
    "body_ground": ["noise_0_0"],
    "field": [
        "unknown_speck_tour",
        "staggered_doors",
        "goal_in_wall_pickup",
        "goal_in_wall_fleet",
        "charger_pose_tour",
        "charger_pose_fleet",
        "charger_in_wall",
        "car_shunt",
        "whole_metres_0",
    ],
}
HALF_LENGTH_M, HALF_WIDTH_M = 0.495, 0.349


def acceptance_case(reference_data, kind, name, folder):
    """A file with that one scenario, and its answers."""
    source = reference_data.resolve() / "acceptance" / f"{kind}.yaml"
    (keys,) = (keys for keys in yaml.safe_load_all(source.read_text()) if keys["name"] == name)
    for key, file in scenario.map_files(keys).items():
        keys["map"][key] = str(source.parent / file)
    with source.with_suffix(".csv").open() as answers:
        (answer,) = (row for row in csv.DictReader(answers) if row["name"] == name)
    return write_json(folder / "case.yaml", keys), answer


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in CASES for name in CASES[kind]])
def test_an_acceptance_case(reference_data, nodes, client, tmp_path, kind, name):
    file, answer = acceptance_case(reference_data, kind, name, tmp_path)
    keys = joule_json("resolve", file)
    scenario.launch(nodes, keys, tmp_path)
    result = scenario.plan(client, keys)
    assert answer.get("says", "") in " ".join([result.error_msg, *result.warnings])
    if answer.get("status", "plan") == "plan":
        files.check(tmp_path, keys, result)
    elif answer["status"] != "any":
        assert result.status == answer["status"]


def test_the_demo_passes_a_gap_that_is_closed_to_the_disc(reference_data, tmp_path):
    file, answer = acceptance_case(reference_data, "body_maps", "nav2_depot_tight_1", tmp_path)
    assert "valid" in run_demo(tmp_path / "out", file)
    assert result_in(tmp_path / "out")["smooth"]["length_m"] < 1.25 * float(answer["length_m"]) + 1


def test_an_object_that_shows_on_the_map_is_collected_from_within_reach(start_planner):
    cells = floor(200, 100)
    cells[60:70, 95:105] = WALL
    goal = route((1, 1, 0), (9, 1), smooth=True, collect=[{"mass_kg": 5, "at": [(5, 3.25)]}])
    planner = start_planner("pickup", robot={**HUSKY, "reach_m": 1.0})
    result = planner.plan(goal, map=occupancy(cells, 0.05))
    stand = points(result.smooth_path)[result.smooth_pickups[0].path_index]
    assert 0.55 < math.dist(stand, (5, 3.25)) <= 1.001


def least_gap_m(poses, boxes):
    """Between a Husky's outline and boxes, each given as left, bottom, right and top."""
    along = numpy.linspace(-1, 1, 50)
    sides = [HALF_LENGTH_M * along + 1j * HALF_WIDTH_M, HALF_LENGTH_M + 1j * HALF_WIDTH_M * along]
    outline = numpy.concatenate([*sides, *(-side for side in sides)])
    at = numpy.array([complex(x, y) + numpy.exp(1j * yaw) * outline for x, y, yaw in poses])
    return min(
        abs(at - (at.real.clip(left, right) + 1j * at.imag.clip(bottom, top))).min()
        for left, bottom, right, top in boxes
    )


def test_nav2s_path_is_driven_through_a_door_and_backwards_into_a_dock(
    start_planner, nodes, client
):
    door = [(3.9, 0, 4.1, 3.05), (3.9, 3.95, 4.1, 6)]
    dock = [(6.5, 0, 8.5, 1.05), (6.5, 1.95, 8.5, 6), (8.5, 0, 9, 6)]
    cells = floor(180, 120)
    for left, bottom, right, top in (numpy.array(door + dock) / 0.05).round().astype(int):
        cells[bottom:top, left:right] = WALL
    nodes.start(Node("path_follower", parameters=[{"use_sim_time": True}]))
    planner = start_planner("pickup", robot=HUSKY, goal_tolerance_m=0.5)
    planner.run = client.action(ComputePathToPose, "compute_path_to_pose").run
    start, too_deep = (2.0, 1.0, 1.5), (8.3, 1.5, math.pi)
    goal = ComputePathToPose.Goal(
        start=pose_stamped(start), use_start=True, goal=pose_stamped(too_deep)
    )
    path = planner.plan(goal, map=occupancy(cells, 0.05)).path
    assert points(path)[-1] == pytest.approx((7.95, 1.5), abs=0.1)
    assert abs(yaw_of(path.poses[-1].pose.orientation)) == pytest.approx(math.pi)

    # The last pose touches the dock's end, or nearly, so the robot is stopped short of it.
    path.poses = [pose for pose in path.poses if pose.pose.position.x < 7.8]
    follow, world = client.action(FollowPath, "follow_path"), World(client)
    robot = world.add(start)
    assert (
        world.finish(follow.send(FollowPath.Goal(path=path))).status == GoalStatus.STATUS_SUCCEEDED
    )
    assert least_gap_m(robot.trace, door + dock) > 0.01
    assert min(speed for speed, _ in robot.commands) < -0.3
