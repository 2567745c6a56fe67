"""Keep-out masks, speed masks and patches to the map."""

import math

import numpy
import pytest
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from joule_tools.client import LATCHED
from joule_tools.convert import seconds
from joule_tools.launch_xml import Node
from joule_tools.tasks import TASKS, pickup
from joule_tools.trips import goal_of, trip
from support.messages import WALL, floor, occupancy, patch, points, transform
from support.pickup import route
from support.planner import HUSKY, listening

every_task = pytest.mark.parametrize("task", TASKS)


def across(task):
    """A goal from left to right on a floor of 10 m."""
    return goal_of(trip(task, (1.9, 1.9, 0), (8.1, 1.9), time_limit_s=2))


def path_of(task, result):
    return TASKS[task].paths(result)[0]


def detours(task):
    return lambda result: not result.error_code and points(path_of(task, result))[:, 1].max() > 6


def is_straight(task):
    return lambda result: not result.error_code and points(path_of(task, result))[:, 1].max() < 3


@every_task
def test_a_keepout_mask_and_a_patch_are_walls_until_they_are_replaced(start_planner, task):
    planner, goal = start_planner(task, robot=HUSKY, **listening(task)), across(task)
    room = occupancy(floor(100), 0.1)
    planner.run_until(goal, is_straight(task), map=room)

    mask = floor(20)
    mask[:12, 10] = WALL
    planner.run_until(goal, detours(task), keepout_mask=occupancy(mask, 0.5))
    planner.run_until(goal, is_straight(task), keepout_mask=occupancy(floor(20), 0.5))

    planner.run_until(goal, detours(task), map_updates=patch(floor(2, 60) + WALL, 50, 0))
    planner.run_until(goal, is_straight(task), map=room)

    # A gap of 0.5 m, at y = 6.25.
    planner.publish("map_updates", patch(floor(2, 60) + WALL, 50, 0))
    closed = planner.run_until(
        goal,
        lambda result: result.status == "no_path",
        map_updates=patch(floor(2, 35) + WALL, 50, 65),
    )
    (place,) = closed.blocked_at
    assert "narrow" in closed.error_msg
    assert math.dist((place.x, place.y), (5.1, 6.25)) < 0.7
    heard = planner.client.listen(MarkerArray, "markers", LATCHED)
    (marker,) = planner.client.wait_for("the marker", lambda: heard)[-1].markers
    assert (marker.ns, marker.pose.position) == ("blocked", place)


@pytest.mark.parametrize("task", ["pickup", "tour", "push"])
def test_a_speed_mask_slows_the_plan(start_planner, task):
    planner = start_planner(task, robot=HUSKY, require_speed_mask=True)
    masks = {"map": occupancy(floor(100), 0.1), "speed_mask": occupancy(floor(10) + 25)}
    path = path_of(task, planner.plan(across(task), **masks))
    length_m = numpy.hypot(*numpy.diff(points(path), axis=0).T).sum()
    duration_s = seconds(path.poses[-1].header.stamp) - seconds(path.poses[0].header.stamp)
    assert 0.15 < length_m / duration_s < 0.2501


def test_a_speed_mask_has_nav2s_scale_and_a_frame_of_its_own(start_planner):
    scale = {"speed_mask_base": 0.1, "speed_mask_multiplier": 0.02, "speed_mask_in_percent": False}
    result = start_planner("pickup", require_speed_mask=True, **scale).plan(
        route(),
        map=occupancy(floor(10)),
        tf_static=transform("map", "site", -100, 0),
        speed_mask=occupancy(floor(10) + 20, origin=(100, 0, 0), frame="site"),
    )
    assert result.duration_s == pytest.approx(9 / 0.5)


def test_no_goal_is_planned_while_a_mask_is_awaited(start_planner, client):
    planner = start_planner("pickup", map_wait_s=0.1, require_speed_mask=True)
    client.publisher(OccupancyGrid, "keepout_mask", LATCHED)
    result = planner.run_until(
        route(),
        lambda result: "keepout_mask" in result.error_msg and "`map`" not in result.error_msg,
        map=occupancy(floor(10)),
    )
    assert result.error_code == result.MISSING_INPUT
    assert "speed_mask" in result.error_msg


def test_bad_patches_are_refused_whole(start_planner):
    planner = start_planner("pickup")
    planner.plan(route(), map=occupancy(floor(10)))
    wall = floor(1, 10) + WALL
    short, huge = patch(wall, 5, 0), patch(wall, 5, 0)
    short.data.pop()
    huge.width = huge.height = 2**32 - 1
    for message, says in [
        (short, "9 values"),
        (huge, "10 values"),
        (patch(wall, 5, 1), "within"),
        (patch(wall, -1, 0), "within"),
        (patch(wall, 2**31 - 1, 0), "within"),
        (patch(wall, 5, 0, frame="odom"), "odom"),
    ]:
        assert says in planner.complaint_about("map_updates", message)
        result = planner.run(route())
        assert result.length_m == pytest.approx(9)
        assert any("map_updates" in warning for warning in result.warnings)


def test_a_latched_patch_follows_the_remapped_map_whichever_comes_first(nodes, client):
    patches = client.node.create_publisher(OccupancyGridUpdate, "costmap_updates", LATCHED)
    patches.publish(patch(floor(1, 10) + WALL, 5, 0))
    nodes.start(Node("pickup_planner", remappings={"map": "costmap"}))
    client.wait_for("a subscriber to the patches", patches.get_subscription_count)
    client.publisher(OccupancyGrid, "costmap", LATCHED).publish(occupancy(floor(10)))
    action = client.action(pickup.ACTION, pickup.ACTION_NAME)
    goal = route((1.5, 1.5), (8.5, 1.5))
    client.wait_for("the patch", lambda: action.run(goal).status == "no_path")
