"""`path_follower` driving a kinematic robot."""

import math
import signal

import numpy
import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from nav2_msgs.action import FollowPath
from nav_msgs.msg import OccupancyGrid, Odometry
from tf2_msgs.msg import TFMessage

from joule_tools.client import LATCHED
from joule_tools.launch_xml import Node
from joule_tools.nodes import Nodes
from support.follower import FAR, Result, Rig, path
from support.kinematic import STEP_S
from support.messages import occupancy, odometry, transform


@pytest.fixture
def rig(nodes, client):
    return Rig(nodes, client)


def test_it_drives_round_a_corner_and_back_with_feedback(rig):
    up = math.pi / 2
    poses = [(0, 0, 0), (2, 0, 0), (2, 0, up), (2, 2, up), (2, 1, up), (2, 1, 3)]
    ids = {"goal_checker_id": "general_goal_checker", "progress_checker_id": "progress_checker"}
    goal = rig.send(path(poses, controller_id="FollowPath", **ids))
    assert rig.world.finish(goal).status == GoalStatus.STATUS_SUCCEEDED
    rig.assert_stopped()
    rig.assert_at(2, 1, 3)
    assert max(min(abs(y), abs(x - 2)) for x, y, _ in rig.robot.trace) < 0.08
    assert max(y for _, y, _ in rig.robot.trace) > 1.9
    assert min(speed for speed, _ in rig.robot.commands) < -0.3

    distances = [feedback.distance_to_goal for feedback in goal.feedback]
    assert max(distances) > 4.5 and distances[-1] < 0.15
    assert max(feedback.speed for feedback in goal.feedback) == 1.0


def test_commands_carry_the_stamp_of_their_odometry_and_keep_to_the_limits(nodes, client):
    rig = Rig(nodes, client, **{"robot.speed_mps": 0.5, "robot.max_turn_rate_rps": 0.8})
    goal = rig.send(path([(0, 0), (0, 2)]))
    rig.world.run_until("a command", lambda: any(rig.robot.command))
    rig.world.step()
    client.wait_for("this step's command", lambda: rig.robot.stamps[-1] == rig.world.now)
    rig.world.finish(goal)
    speeds, turns = zip(*rig.robot.commands, strict=True)
    assert (max(speeds), max(turns)) == (0.5, 0.8)


def test_a_base_that_takes_twist_is_moved_to_a_single_pose(nodes, client):
    rig = Rig(nodes, client, stamped_cmd_vel=False)
    rig.drive(path([(1, 1, -1)]))
    rig.assert_at(1, 1, -1)


def test_the_path_and_the_odometry_are_placed_through_tf(nodes, client):
    rig = Rig(nodes, client, frame="odom")
    links = transform("map", "odom", 10, 0, math.pi / 2), transform("map", "dock", 10, 2)
    message = TFMessage(transforms=[link.transforms[0] for link in links])
    client.publisher(TFMessage, "tf_static", LATCHED).publish(message)
    health = client.listen(DiagnosticArray, "diagnostics")
    rig.world.run_until("a pose", lambda: health and health[-1].status[0].message == "ready")
    rig.drive(path([(0, -2, 0), (0, 0, 0)], "dock"))
    rig.assert_at(2, 0, -math.pi / 2)


def test_a_new_goal_replaces_the_old_without_slowing_down(rig):
    old = rig.cruise()
    count = len(rig.robot.commands)
    new = rig.send(path([(0, 0, 0), (20, 0, 0)]))
    outcome = rig.world.finish(old)
    assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, Result.NONE)
    rig.world.run_until("feedback", lambda: len(new.feedback) > 2)
    assert new.feedback[-1].distance_to_goal < 20
    assert {speed for speed, _ in rig.robot.commands[count:]} == {1.0}


def test_a_cancel_stops_the_robot_and_the_next_goal_starts_from_rest(rig):
    goal = rig.cruise()
    goal.cancel()
    assert goal.outcome().status == GoalStatus.STATUS_CANCELED
    rig.assert_stopped()
    rig.send(path(FAR))
    rig.world.run_until("a command", lambda: any(rig.robot.command))
    assert next(speed for speed, _ in reversed(rig.robot.commands) if speed) <= 0.5


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_signal_stops_the_robot(rig, number):
    rig.cruise()
    rig.process.send_signal(number)
    rig.assert_stopped()
    assert rig.process.wait(30) == 0


def test_stale_odometry_stops_the_robot_and_shows_in_the_diagnostics(rig, client):
    goal = rig.cruise()
    rig.robot.silent = True
    for _ in range(round(0.6 / STEP_S)):
        rig.world.step()
    result = goal.outcome().result
    assert result.error_code == Result.CONTROLLER_TIMED_OUT and "odom_timeout_s" in result.error_msg
    rig.assert_stopped()
    health = client.listen(DiagnosticArray, "diagnostics")
    status = client.wait_for("diagnostics", lambda: health)[0].status[0]
    assert status.level == DiagnosticStatus.WARN and "stale" in status.message
    assert {pair.key: pair.value for pair in status.values}["last_failure"] == result.error_msg


def test_a_simulator_that_stops_with_its_clock_is_noticed(rig):
    assert rig.cruise().outcome().result.error_code == Result.CONTROLLER_TIMED_OUT
    rig.assert_stopped()


def test_on_the_wall_clock_stamps_from_the_future_do_not_hide_a_silence(nodes, client):
    nodes.start(Node("path_follower"))
    commands = client.listen(TwistStamped, "cmd_vel")
    action, odom = client.action(FollowPath, "follow_path"), client.publisher(Odometry, "odom")

    def publish():
        stamp = client.node.get_clock().now().to_msg()
        stamp.sec += 2
        odom.publish(odometry((0, 0, 0), stamp))
        return any(command.twist.linear.x for command in commands)

    goal = action.send(path(FAR))
    client.wait_for("a command", publish)
    assert goal.outcome().result.error_code == Result.CONTROLLER_TIMED_OUT
    client.wait_for("a zero", lambda: commands[-1].twist.linear.x == 0)


def test_a_robot_that_is_off_the_path_stuck_or_lost_is_stopped(rig):
    goal = rig.cruise()
    rig.robot.pose = (rig.robot.pose[0], 1.2, 0)
    rig.assert_fails(goal, Result.NO_VALID_CONTROL, "max_deviation_m")

    rig.robot.pose, rig.robot.stuck = (0, 0, 0), True
    rig.assert_fails(rig.cruise(), Result.FAILED_TO_MAKE_PROGRESS, "not moved")

    goal = rig.cruise()
    rig.robot.frame = "elsewhere"
    rig.assert_fails(goal, Result.TF_ERROR, "elsewhere")

    rig.robot.frame = "map"
    rig.world.step()
    goal = rig.cruise()
    rig.robot.pose = (math.nan, 0, 0)
    rig.assert_fails(goal, Result.TF_ERROR, "not finite")


def test_a_goal_without_odometry_names_the_topic(rig):
    rig.robot.silent = True
    rig.assert_fails(rig.send(path(FAR)), Result.CONTROLLER_TIMED_OUT, "`odom`")


def test_a_bad_goal_is_refused_and_stops_the_robot(rig):
    rig.robot.stuck = True
    for bad, code, words in [
        (path([]), Result.INVALID_PATH, "no poses"),
        (path([(0, 0), (math.nan, 0)]), Result.INVALID_PATH, "pose 1"),
        (path([(0, 0, math.nan)]), Result.INVALID_PATH, "pose 0"),
        (path([(1e300, 0)]), Result.INVALID_PATH, "pose 0"),
        (path(FAR, "moon"), Result.TF_ERROR, "moon"),
        (path(FAR, controller_id="MPPI"), Result.INVALID_CONTROLLER, "MPPI"),
        (path(FAR, goal_checker_id="precise"), Result.UNKNOWN, "precise"),
    ]:
        running = rig.cruise()
        rig.assert_fails(rig.send(bad), code, words)
        assert running.outcome().status == GoalStatus.STATUS_ABORTED


@pytest.mark.parametrize(
    "parameters",
    [
        {"robot.drive": "car", "robot.wheelbase_m": 1, "robot.max_steer_deg": 30},
        {"max_deviation_m": 0.1},
        {"odom_timeout_s": 0},
    ],
    ids=lambda parameters: next(iter(parameters)),
)
def test_a_bad_parameter_is_named(domain, parameters):
    with Nodes(domain) as nodes:
        assert nodes.start(Node("path_follower", parameters=[parameters])).wait(30) == 2
        assert next(iter(parameters)) in nodes.output()


@pytest.mark.parametrize("shown_by", ["stamps", "mask"])
def test_it_keeps_to_a_slow_stretch(nodes, client, shown_by):
    goal = path([(x, 0, 0) for x in range(6)])
    masks = client.node.create_publisher(OccupancyGrid, "speed_mask", LATCHED)
    if shown_by == "mask":
        masks.publish(occupancy(numpy.array([[0, 0, 25, 0]]), origin=(0, -0.5, 0)))
    else:
        for pose, second in zip(goal.path.poses, [0, 1, 2, 6, 7, 8], strict=True):
            pose.header.stamp.sec = 100 + second
    rig = Rig(nodes, client)
    client.wait_for("the mask", lambda: shown_by == "stamps" or "speed_mask" in nodes.output())
    rig.drive(goal)
    xs = numpy.array(rig.robot.trace)[:, 0]
    speeds = numpy.diff(xs) / STEP_S
    assert speeds[(xs[1:] > 2.1) & (xs[1:] < 3)].max() < 0.27
    assert speeds.max() > 0.7
