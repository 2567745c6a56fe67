"""Transforms that come late, early or not at all, and poses that are placed at their stamps."""

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from joule_tools.convert import pose_stamped, seconds
from joule_tools.launch_xml import Node
from joule_tools.tasks import TASKS
from joule_tools.trips import goal_of, trip
from support.kinematic import STEP_S, World
from support.messages import floor, occupancy, odometry, points, transform
from support.pickup import route

NOW_S = 100


def at(time_s):
    return Time(nanoseconds=round(time_s * 1e9)).to_msg()


class Scene:
    """A planner whose simulated clock stands still."""

    def __init__(self, start_planner, task="pickup"):
        self.task = task
        self.planner = start_planner(task, use_sim_time=True, transform_tolerance=0.2)
        self.planner.publish("map", occupancy(floor(10)))
        self._marks = 0
        self.set_clock(NOW_S)

    def set_clock(self, time_s):
        def is_set(result):
            return not result.error_code and seconds(self._path(result).header.stamp) == time_s

        self.planner.run_until(self._goal("", 0), is_set, clock=Clock(clock=at(time_s)))

    def send(self, *samples, parent="map", child="base_link"):
        """Stamps and x, in order. A new frame comes with them, to show that they have arrived."""
        self._marks += 1
        mark = f"mark_{self._marks}"
        links = [transform(parent, child, x, 3, stamp=at(stamp_s)) for stamp_s, x in samples]
        links.append(transform("map", mark, 0, 0, stamp=at(1)))
        message = TFMessage(transforms=[link.transforms[0] for link in links])
        self.planner.plan(self._goal(mark, 1), tf=message)

    def x_of(self, stamp_s, frame="base_link"):
        """Where the frame's origin is taken to be, or else the refusal."""
        result = self.planner.run(self._goal(frame, stamp_s))
        assert result.error_code in (0, result.TF_ERROR)
        return result.error_msg or round(points(self._path(result))[-1][0] - 0.5, 6)

    def _goal(self, frame, stamp_s):
        goal = goal_of(trip(self.task, (9.5, 9.5), (0.5, 0.5)), frame)
        traveller = goal.robots[0] if self.task == "fleet" else goal
        (goal.goals[0] if self.task == "tour" else traveller.goal).header.stamp = at(stamp_s)
        return goal

    def _path(self, result):
        return getattr(result, "robots", [result])[0].path


@pytest.mark.parametrize("task", TASKS)
def test_a_goal_is_placed_at_its_stamp_and_a_late_transform_does_not_win(task, start_planner):
    scene = Scene(start_planner, task)
    scene.send((NOW_S - 2, 2), (NOW_S, 6), (NOW_S - 3, 1))
    assert [scene.x_of(NOW_S + after_s) for after_s in (-3, -1, 0, 0.1, 1e6)] == [1, 4, 6, 6, 6]
    assert scene.x_of(0) == 6
    assert "a stamp of 0 means the latest" in scene.x_of(NOW_S - 30)

    scene.planner.publish("tf_static", transform("map", "dock", 7, 0))
    scene.planner.client.wait_for("the dock", lambda: scene.x_of(1, "dock") == 7)
    assert [scene.x_of(1, frame) for frame in ("", "map")] == [0, 0]


def test_post_dating_works_and_a_stamp_far_ahead_neither_counts_nor_lingers(start_planner):
    scene = Scene(start_planner)
    scene.send((NOW_S + 1, 2), child="odom")
    assert [scene.x_of(stamp_s, "odom") for stamp_s in (0, NOW_S)] == [2, 2]

    scene.send((NOW_S + 60, 8))
    refusal = scene.x_of(0)
    assert "60.00 s in the future" in refusal and "synchronise" in refusal
    scene.send((NOW_S, 3))
    assert scene.x_of(0) == 3
    scene.set_clock(NOW_S + 60)
    assert "stale" in scene.x_of(0)


def test_a_jump_back_clears_transforms_and_odometry_but_no_static_frame(start_planner):
    scene = Scene(start_planner)
    planner, from_robot = scene.planner, route(start=None)
    planner.publish("tf_static", transform("map", "dock", 7, 0))
    scene.send((NOW_S, 2), child="cart")
    planner.plan(from_robot, odom=odometry((4.5, 4.5), at(NOW_S)))
    # A second is too little for what was heard to count as lying in the far future.
    scene.set_clock(NOW_S - 1)
    assert "jumped back" in scene.x_of(0, "cart")
    assert "jumped back" in planner.run(from_robot).error_msg
    assert scene.x_of(0, "dock") == 7
    result = planner.plan(from_robot, odom=odometry((1.5, 1.5), at(NOW_S - 1)))
    assert points(result.path)[0] == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize(
    "fault", ["jump_back", "jump_back_and_silence", "future_tf", "future_odom"]
)
def test_the_follower_does_not_drive_blind(nodes, client, fault):
    nodes.start(Node("path_follower", parameters=[{"use_sim_time": True}]))
    action, world = client.action(FollowPath, "follow_path"), World(client)
    robot, tf = world.add((0, 0, 0), frame="odom"), client.publisher(TFMessage, "tf")

    def localise(lead_s):
        tf.publish(transform("map", "odom", 0, 0, stamp=at(seconds(world.now) + lead_s)))

    goal = FollowPath.Goal()
    goal.path.header.frame_id = "map"
    goal.path.poses = [pose_stamped(pose) for pose in [(0, 0, 0), (100, 0, 0)]]
    outcome = action.send(goal).handle.get_result_async()
    # As AMCL does.
    world.run_until("full speed", lambda: localise(1.0) or robot.command[0] == 1.0)

    from_x = robot.pose[0]
    if fault == "future_tf":
        localise(60.0)
    elif fault == "future_odom":
        odom = client.publisher(Odometry, "odom")
        odom.publish(odometry(robot.pose, at(seconds(world.now) + 60), "odom"))
    else:
        world.steps -= round(50 / STEP_S)
    robot.silent = fault in ("jump_back_and_silence", "future_odom")
    world.run_until("a stop", lambda: not any(robot.command))
    # The last good transform holds for its lead and the tolerance.
    assert robot.pose[0] - from_x < {"future_tf": 2.0, "future_odom": 1.0}.get(fault, 0.5)
    ended = client.resolve("the result", outcome)
    code = ended.result.CONTROLLER_TIMED_OUT if fault == "future_odom" else ended.result.TF_ERROR
    assert (ended.status, ended.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
