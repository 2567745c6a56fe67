"""What the follower makes of its lidar, of limits and stops, and of other people's paths."""

import math

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist
from nav2_msgs.msg import SpeedLimit
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from joule_tools.client import BEST_EFFORT, LATCHED, VOLATILE, Client
from support.follower import ZERO, Result, Rig, path
from support.lidar import Lidar
from support.messages import transform

FRONT_M = 0.495


@pytest.fixture
def rig(nodes, client):
    return Rig(nodes, client, progress_timeout_s=6.0, obstacle_timeout_s=8.0)


def test_it_stops_short_of_a_crate_and_goes_on_when_that_has_gone(rig, client):
    lidar = Lidar(client, rig.robot, [(4.3, 0.2, 0.3)])
    goal = rig.send(path([(0, 0, 0), (6, 0, 0)]))
    rig.world.run_until("the crate", lambda: rig.robot.pose[0] > 3 and rig.robot.command == ZERO)
    rig.world.run_for(7)
    assert 0.1 < 4.0 - FRONT_M - rig.robot.pose[0] < 0.4
    lidar.things.clear()
    assert rig.world.finish(goal).status == GoalStatus.STATUS_SUCCEEDED

    lidar.things.append((7.2, 0, 0.3))
    rig.assert_fails(rig.send(path([(6, 0, 0), (9, 0, 0)])), Result.PATIENCE_EXCEEDED, "lidar")


def test_driving_with_no_lidar_is_warned_of(rig, nodes, client):
    rig.cruise()
    client.wait_for("the warning", lambda: "no lidar has been heard on `scan`" in nodes.output())


def test_a_lidar_that_falls_silent_or_cannot_be_placed_stops_the_robot(rig, client):
    lidar = Lidar(client, rig.robot)
    goal = rig.cruise()
    lidar.silent = True
    rig.world.run_for(1.3)
    assert rig.robot.command == ZERO
    lidar.silent = False
    rig.world.run_until("full speed again", lambda: rig.robot.command[0] == 1.0)
    lidar.frame = "nowhere"
    rig.assert_fails(goal, Result.CONTROLLER_TIMED_OUT, "`scan` cannot be placed")


def test_a_lidar_is_placed_by_its_frame(rig, client):
    """It is mounted to the left and upside down, so a post that it shows on its left is ahead."""
    mount = transform("base_link", "laser", 0, 1)
    mount.transforms[0].transform.rotation.x, mount.transforms[0].transform.rotation.w = 1.0, 0.0
    client.publisher(TFMessage, "tf_static", LATCHED).publish(mount)
    Lidar(client, rig.robot, [(2, 1, 0.1)], frame="laser")
    rig.assert_fails(rig.send(path([(0, 0, 0), (4, 0, 0)])), Result.PATIENCE_EXCEEDED, "way")
    assert 1.0 < rig.robot.pose[0] < 1.9 - FRONT_M


def test_a_speed_limit_and_a_parameter_apply_on_the_way(rig, client):
    limits = client.publisher(SpeedLimit, "speed_limit")
    rig.cruise()
    for limit, speed in [
        ({"speed_limit": 0.3}, 0.3),
        ({"percentage": True, "speed_limit": 60.0}, 0.6),
        ({}, 1.0),
    ]:
        limits.publish(SpeedLimit(**limit))
        rig.world.run_until(f"{speed} m/s", lambda speed=speed: rig.robot.command[0] == speed)
    client.set_parameter("path_follower", "robot.speed_mps", 0.45)
    rig.world.run_for(2)
    assert rig.robot.command[0] == 0.45


def test_an_emergency_stop_is_a_pause_and_a_held_base_sets_off_gently(rig, client):
    stops = client.publisher(Bool, "platform/emergency_stop", BEST_EFFORT)
    goal = rig.cruise()

    def is_stopped_by(pressed):
        stops.publish(Bool(data=pressed))
        return rig.robot.command == ZERO

    rig.world.run_until("the stop", lambda: is_stopped_by(True))
    rig.world.run_for(10)
    assert rig.robot.command == ZERO
    rig.world.run_until("the release", lambda: not is_stopped_by(False))
    assert rig.robot.command[0] < 0.2
    rig.world.run_until("full speed", lambda: rig.robot.command[0] == 1.0)

    rig.robot.stuck = True
    rig.world.run_for(4)
    assert rig.robot.command[0] < 0.3
    goal.cancel()
    assert rig.world.finish(goal).status == GoalStatus.STATUS_CANCELED


def test_a_path_in_odom_is_not_moved_by_a_jump_of_the_localisation(nodes, client):
    rig = Rig(nodes, client, frame="odom")
    links = client.publisher(TFMessage, "tf", VOLATILE)

    def localise(stamp):
        links.publish(transform("map", "odom", 0, 0.8 if rig.robot.pose[0] > 2 else 0, stamp=stamp))

    rig.robot.sensors.append(localise)
    rig.drive(path([(0, 0, 0), (5, 0, 0)], frame="odom"))
    assert max(abs(y) for _, y, _ in rig.robot.trace) < 0.02


def test_a_path_whose_yaws_are_all_zero_is_driven_forwards(rig):
    rig.drive(path([(-0.05 * step, 0, 0) for step in range(191)]))
    assert min(speed for speed, _ in rig.robot.commands) >= 0
    rig.assert_at(-9.5, 0, 0)


def test_a_base_that_listens_for_the_other_type_is_named(rig, nodes, domain):
    with Client(domain) as base:
        base.listen(Twist, "cmd_vel")
        rig.robot.stuck = True

        def message():
            return rig.world.finish(rig.send(path([(0, 0, 0), (5, 0, 0)]))).result.error_msg

        said = rig.client.wait_for("the hint", lambda: "Twist" in (it := message()) and it)
    assert "has not moved" in said and "set stamped_cmd_vel to false" in said
    assert math.isclose(rig.robot.pose[0], 0)
