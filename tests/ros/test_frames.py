"""Goals in other frames, and starts from the robot's own pose."""

import math

import pytest
from builtin_interfaces.msg import Time

from joule_tools.convert import point_stamped, pose_stamped, yaw_of
from support.messages import floor, occupancy, odometry, points, transform
from support.pickup import route


@pytest.fixture
def planner(start_planner):
    planner = start_planner("pickup", transform_tolerance=0.3)
    planner.plan(route(), map=occupancy(floor(10)))
    return planner


def keep_publishing(planner, topic, build):
    """Publishes `build(now)` at 50 Hz, as a localiser would."""
    node = planner.client.node
    planner.publish(topic, build(node.get_clock().now().to_msg()))
    node.create_timer(0.02, lambda: planner.publish(topic, build(node.get_clock().now().to_msg())))


def test_a_goal_and_its_objects_are_transformed(planner):
    goal = route(collect=[{"mass_kg": 1, "at": []}])
    goal.goal = pose_stamped((2.5, -1.5, 0.25), "dock")
    goal.collect[0].at = [point_stamped((0.5, 0.5), "dock")]
    result = planner.plan(goal, tf_static=transform("map", "dock", 5, 0, math.pi / 2))
    assert result.path.header.frame_id == "map"
    assert points(result.path)[result.pickups[0].path_index] == pytest.approx([4.5, 0.5])
    assert points(result.path)[-1] == pytest.approx([6.5, 2.5])
    assert yaw_of(result.path.poses[-1].pose.orientation) == pytest.approx(math.pi / 2 + 0.25)


def test_an_unknown_frame_is_a_tf_error(planner):
    goal = route()
    goal.goal.header.frame_id = "nowhere"
    result = planner.run(goal)
    assert result.error_code == result.TF_ERROR
    assert "nowhere" in result.error_msg


def test_without_a_start_it_plans_from_the_robots_tf(planner):
    keep_publishing(planner, "tf", lambda now: transform("odom", "base_link", 1.5, 2.5, stamp=now))
    result = planner.plan(route(start=None), tf_static=transform("map", "odom", 2, 4))
    assert points(result.path)[0] == pytest.approx([3.5, 6.5])


def test_without_a_start_or_tf_it_plans_from_odometry(planner):
    keep_publishing(planner, "odom", lambda now: odometry((7.5, 3.5, 0), now))
    assert points(planner.plan(route(start=None)).path)[0] == pytest.approx([7.5, 3.5])


def test_a_missing_or_old_robot_pose_is_refused(planner):
    missing = planner.run(route(start=None))
    assert missing.error_code == missing.TF_ERROR
    assert "base_link" in missing.error_msg

    now = planner.client.node.get_clock().now().to_msg()
    planner.publish("tf", transform("map", "base_link", 1, 1, stamp=Time(sec=now.sec - 60)))
    old = planner.run_until(route(start=None), lambda r: r.error_msg != missing.error_msg)
    assert old.error_code == old.TF_ERROR
    assert "Likely cause" not in old.error_msg


def unlocated(planner, words):
    """The refusal of a goal from the robot's pose, once it has these words."""
    result = planner.run_until(route(start=None), lambda r: words in r.error_msg)
    assert result.error_code == result.TF_ERROR
    return result.error_msg


def test_a_simulated_clock_is_named_as_the_cause(planner):
    planner.publish("tf", transform("map", "base_link", 1, 1, stamp=Time(sec=42)))
    assert "localiser" not in unlocated(planner, "use_sim_time:=true")


def test_a_silent_clock_is_named_as_the_cause(start_planner):
    planner = start_planner("pickup", use_sim_time=True, transform_tolerance=0.1)
    planner.plan(route(), map=occupancy(floor(10)))
    unlocated(planner, "nothing has been heard on /clock")


@pytest.mark.parametrize("topic", ["tf", "odom"])
def test_a_missing_map_frame_is_named_as_the_cause(planner, topic):
    build = {
        "tf": lambda now: transform("odom", "base_link", 1.5, 2.5, stamp=now),
        "odom": lambda now: odometry((1.5, 2.5, 0), now, "odom"),
    }
    keep_publishing(planner, topic, build[topic])
    message = unlocated(planner, "start a localiser, or set `global_frame: odom`")
    assert "use_sim_time" not in message
