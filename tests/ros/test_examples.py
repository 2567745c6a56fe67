"""The examples, as users run them, against husky.launch.xml and fleet.launch.xml."""

import math
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from ament_index_python.packages import get_package_share_directory
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path as PathMessage
from sensor_msgs.msg import BatteryState

from joule_tools.client import BEST_EFFORT, LATCHED, Client
from joule_tools.launch_xml import read_nodes
from joule_tools.nodes import write_parameters
from support import files
from support.kinematic import World
from support.messages import battery, floor

EXAMPLES = Path(__file__).parents[2] / "examples"
HUSKY = Path(get_package_share_directory("joule_nav"), "launch", "husky.launch.xml")
NAME = "a300_00000"
ODOMETRY = "platform/odom/filtered"


class Examples:
    def __init__(self, domain, world, folder, namespace=""):
        self._domain, self._world, self._namespace = domain, world, namespace
        self._log = folder / "example.log"

    @contextmanager
    def started(self, name):
        script = [sys.executable, EXAMPLES / f"{name}.py"]
        with self._log.open("w") as log:
            process = subprocess.Popen(
                [*script, "--ros-args", "-r", f"__ns:=/{self._namespace}"],
                env={**os.environ, "ROS_DOMAIN_ID": str(self._domain)},
                stdout=log,
                stderr=log,
            )
        try:
            yield process
        finally:
            process.kill()
            process.wait()

    def finish(self, process, status=0):
        self._world.run_until("the example's end", lambda: process.poll() is not None, 120)
        output = self._log.read_text()
        assert process.returncode == status and "Traceback" not in output, output
        return output

    def run(self, name):
        with self.started(name) as process:
            return self.finish(process)


@pytest.fixture
def yard(tmp_path):
    return files.ros_map(tmp_path / "yard.yaml", floor(50), 0.25)


def test_a_husky_plans_and_drives_on_clearpaths_topics(domain, nodes, yard, tmp_path):
    nodes.launch(HUSKY.name, namespace=NAME, occupancy=yard, use_sim_time="true")
    with Client(domain, NAME, nodes.require_alive) as client:
        world = World(client)
        robot = world.add((2, 2, 0), odom_topic=ODOMETRY)
        charge = client.node.create_publisher(BatteryState, "platform/bms/state", BEST_EFFORT)
        client.node.create_timer(0.05, lambda: charge.publish(battery(0.8)))
        health = client.listen(DiagnosticArray, "diagnostics")

        def ready():
            statuses = [status for message in health for status in message.status]
            heard = [
                s for s in statuses if all(v.value != "NaN" for v in s.values if "batt" in v.key)
            ]
            return len({status.name for status in heard if status.message == "ready"}) == 4

        world.run_until("four nodes with their inputs", ready)
        examples = Examples(domain, world, tmp_path, NAME)
        assert "take crate 1" in examples.run("plan_pickup_route")
        assert len(re.findall(r"goal \d .* charge of (?:79|80)%", examples.run("plan_tour"))) == 3
        assert " 0 pushes" in examples.run("plan_push")
        assert "to (10.0, 6.0)" in examples.run("compute_path_to_pose")
        for task, end in {"pickup": (10, 6), "tour": (2, 2), "push": (8, 2)}.items():
            plans = client.listen(PathMessage, f"{task}/plan", LATCHED)
            last = client.wait_for(task, lambda plans=plans: plans)[0].poses[-1].pose.position
            assert math.dist((last.x, last.y), end) < 1

        with examples.started("follow_path") as process:
            world.run_until("a command", lambda: any(robot.command))
            process.send_signal(signal.SIGINT)
            client.wait_for("a zero", lambda: not any(robot.command))
            assert "interrupted" in examples.finish(process, 1)
        assert "m to go" in examples.run("follow_path")
        assert math.dist(robot.pose[:2], (4, 4)) < 0.15

        assert sorted(re.findall(r"at goal (\d)", examples.run("execute_tour"))) == ["0", "1", "2"]
        assert "20 kg at place 1\narrived with 20 kg" in examples.run("execute_pickup_route")
        assert "the box is at" in examples.run("execute_push")
        assert math.dist(robot.pose[:2], (8, 2)) < 1

        assert client.node.count_subscribers(f"/{NAME}/tf") == 4
        assert not client.node.count_subscribers("/tf")
    assert "unknown parameter" not in nodes.output()


def test_a_parameter_file_and_a_command_topic_reach_the_huskys_follower(domain, nodes, tmp_path):
    file = write_parameters(tmp_path / "slow.yaml", {"/**": {"robot.speed_mps": 0.4}})
    options = {"params_file": file, "cmd_vel_topic": "raw/cmd_vel", "use_sim_time": "true"}
    nodes.launch(HUSKY.name, namespace=NAME, **options)
    with Client(domain, NAME, nodes.require_alive) as client:
        world = World(client)
        robot = world.add((2, 2, 0), odom_topic=ODOMETRY, cmd_vel_topic="raw/cmd_vel")
        Examples(domain, world, tmp_path, NAME).run("follow_path")
    assert max(speed for speed, _ in robot.commands) == 0.4


def test_the_huskys_follower_can_be_left_out():
    started = read_nodes(HUSKY, {"namespace": NAME, "follower": "false"})
    assert [node.name for node in started] == ["pickup_planner", "tour_planner", "push_planner"]


def test_two_robots_swap_places(domain, nodes, client, yard, tmp_path):
    starts = {"robot1": (2, 2, 0), "robot2": (6, 2, math.pi)}
    nodes.launch("fleet.launch.xml", occupancy=yard, use_sim_time="true")
    for name in starts:
        nodes.launch("follower.launch.xml", namespace=name, use_sim_time="true")
    world = World(client)
    first, second = (world.add(pose, name) for name, pose in starts.items())
    examples = Examples(domain, world, tmp_path)
    assert re.search(r"robot1: \d+ steps .*\nrobot2: \d+ steps", examples.run("plan_fleet"))
    assert "all arrived" in examples.run("execute_fleet")
    assert math.dist(first.pose[:2], (6, 2)) < 1 and math.dist(second.pose[:2], (2, 2)) < 1
    client.set_parameter("fleet_planner", "robots", list(starts))
    assert len(re.findall(r"robot\d delivered", examples.run("perform_jobs"))) == 3
