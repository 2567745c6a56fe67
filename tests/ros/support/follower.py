"""`path_follower` with a kinematic robot."""

import math

from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath

from joule_tools.convert import pose_stamped
from joule_tools.launch_xml import Node
from support.kinematic import World

Result = FollowPath.Result
FAR = [(0, 0, 0), (100, 0, 0)]
ZERO = (0.0, 0.0)


def path(poses, frame="map", **ids):
    goal = FollowPath.Goal(**ids)
    goal.path.header.frame_id = frame
    goal.path.poses = [pose_stamped(pose) for pose in poses]
    return goal


class Rig:
    def __init__(self, nodes, client, frame="map", **parameters):
        self.client = client
        parameters["use_sim_time"] = True
        self.process = nodes.start(Node("path_follower", parameters=[parameters]))
        self.send = client.action(FollowPath, "follow_path").send
        self.world = World(client)
        stamped = parameters.get("stamped_cmd_vel", True)
        self.robot = self.world.add((0, 0, 0), frame=frame, stamped=stamped)

    def cruise(self):
        goal = self.send(path(FAR))
        # A command leads the measured speed by little.
        top_mps = 0.25 if self.robot.stuck else 1.0
        self.world.run_until("full speed", lambda: self.robot.command[0] >= top_mps)
        return goal

    def drive(self, goal):
        outcome = self.world.finish(self.send(goal))
        assert (outcome.status, outcome.result.error_msg) == (GoalStatus.STATUS_SUCCEEDED, "")
        self.assert_stopped()

    def assert_at(self, x, y, yaw):
        assert math.dist(self.robot.pose[:2], (x, y)) < 0.15
        assert abs(math.remainder(self.robot.pose[2] - yaw, math.tau)) < 0.1

    def assert_stopped(self):
        """A zero comes, and nothing after it."""
        self.client.wait_for("a zero", lambda: self.robot.commands[-1:] == [ZERO])
        count = len(self.robot.commands)
        for _ in range(5):
            self.world.step()
        assert set(self.robot.commands[count:]) <= {ZERO}

    def assert_fails(self, goal, code, words):
        outcome = self.world.finish(goal)
        assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
        assert words in outcome.result.error_msg
        self.assert_stopped()
