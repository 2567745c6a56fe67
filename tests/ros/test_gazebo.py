"""The Gazebo class without Gazebo: a stand-in serves the topics that the exported bridge lists."""

import math
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Empty

from joule_sim.gazebo_sim import CATCH_UP_S, Gazebo
from joule_sim.trial import SCENARIOS, Failed
from joule_tools.cli import joule_json
from joule_tools.convert import pose_stamped

TYPES = {kind.__name__: kind for kind in (Odometry, BatteryState, Bool, TwistStamped)}
TYPES["Contacts"] = Empty  # the real type comes with Gazebo


class StandIn:
    """Takes the place of `Nodes`. Everything stands at (3, 4), facing north, at 75% charge."""

    def __init__(self, client):
        self.client, self.heard, self.publishers, self.seconds = client, {}, [], 0

    def launch(self, _file, folder, **_):
        for entry in yaml.safe_load((folder / "bridge.yaml").read_text()):
            topic, kind = entry["ros_topic_name"], TYPES.get(entry["ros_type_name"].split("/")[2])
            if kind and entry["direction"] == "ROS_TO_GZ":
                self.heard[topic] = self.client.listen(kind, topic)
            elif kind:
                self.publishers.append(self.client.node.create_publisher(kind, topic, 1))
        self.client.node.create_timer(0.1, self.tick)

    def tick(self):
        self.seconds += 1
        odometry = Odometry()
        odometry.header.stamp = Time(sec=self.seconds)
        odometry.pose.pose = pose_stamped([3, 4, math.pi / 2]).pose
        for message in odometry, BatteryState(charge=30.0, capacity=40.0):
            for publisher in self.publishers:
                if publisher.msg_type is type(message):
                    publisher.publish(message)


@pytest.fixture
def start(client, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ros_gz_interfaces.msg", SimpleNamespace(Contacts=Empty))

    def run(name):
        bridge, scenario = StandIn(client), joule_json("resolve", SCENARIOS / f"{name}.yaml")
        return Gazebo(scenario, bridge, client, tmp_path), bridge

    return run


def test_a_fleet_is_watched_and_halted_and_its_person_steered(start, client):
    world, bridge = start("warehouse")
    state = world.robot("bo")
    assert (state.at, state.soc, state.used_j) == ((3, 4), 0.75, 256 * 3600)

    world.halt("bo", True)
    world.move_person(0, (3, 4 + CATCH_UP_S))
    before_s = world.time_s
    world.step()
    assert world.time_s > before_s
    assert not client.wait_for("the halt", lambda: bridge.heard["/bo/sim/enable"])[0].data
    step = client.wait_for("a step", lambda: bridge.heard["/person_0/cmd_vel"])[0].twist.linear
    assert (step.x, step.y) == pytest.approx((1, 0))


def test_objects_and_contacts_are_reported(start, client):
    world, _ = start("doorway")
    assert world.object_at(0) == (3, 4)
    topic = "/husky/sim/contacts"
    assert client.node.count_publishers(topic) == client.node.count_subscribers(topic) == 1

    hull = SimpleNamespace(name="husky::base_link::hull")
    others = [SimpleNamespace(name=f"{model}::body::x") for model in ("ground", "wall", "object_0")]
    contacts = [SimpleNamespace(collision1=other, collision2=hull) for other in others]
    world._touch("husky", SimpleNamespace(contacts=contacts))
    assert world.contacts() == {("husky", "wall"), ("husky", "object_0")}


@pytest.mark.parametrize(("scenario", "why"), [("rounds", "90%"), ("knoll", "cannot add mass")])
def test_what_gazebo_cannot_simulate_is_refused(start, scenario, why):
    with pytest.raises(Failed, match=why):
        start(scenario)


def test_without_gazebo_the_error_says_what_to_install(monkeypatch, tmp_path):
    root = Path(__file__).parents[2]
    monkeypatch.setenv("PATH", str(tmp_path))
    command = [sys.executable, "-m", "joule_sim", "--simulator", "gazebo"]
    done = subprocess.run(command, cwd=root / "sim", capture_output=True, text=True)
    assert done.returncode == 2 and "install ros-jazzy-ros-gz" in done.stderr
