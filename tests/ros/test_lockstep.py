"""The topics of a simulated robot, and the faults that can be put into them."""

import math
import statistics

import pytest
from geometry_msgs.msg import PoseArray, TwistStamped
from rclpy.time import Time
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from joule_sim.faults import Localiser
from joule_sim.mujoco_sim import Mujoco
from joule_sim.simulator import SCAN, Faults
from joule_tools.client import BEST_EFFORT, LATCHED
from joule_tools.convert import seconds, yaw_of
from support.worlds import scenario, walls


def step_until(world, client, probe):
    client.wait_for("the world", lambda: world.step() or probe(), 120)


def test_the_scan_shows_the_true_world_in_a_frame_of_tf_static(simulator, nodes, client, tmp_path):
    (tmp_path / "true").mkdir()
    keys = scenario(map=walls(tmp_path, []), truth=walls(tmp_path / "true", [(4, -2, 5, 0.5)]))
    world = simulator(keys, nodes, client, tmp_path)
    scans = client.listen(LaserScan, f"/husky/{SCAN}", BEST_EFFORT)
    fixed = client.listen(TFMessage, "/husky/tf_static", LATCHED)
    step_until(world, client, lambda: len(scans) > 3 and fixed)

    scan = scans[-1]
    assert seconds(scan.header.stamp) - seconds(scans[-2].header.stamp) == pytest.approx(0.1)
    [mount] = [link for link in fixed[0].transforms if link.child_frame_id == scan.header.frame_id]
    assert mount.header.frame_id == "base_link"
    angles = [scan.angle_min + index * scan.angle_increment for index in range(len(scan.ranges))]
    assert angles[-1] == pytest.approx(scan.angle_max, abs=1e-4)
    hits = [
        (mount.transform.translation.x + range_m * math.cos(angle), range_m * math.sin(angle))
        for angle, range_m in zip(angles, scan.ranges, strict=True)
        if range_m < scan.range_max
    ]
    assert [x for x, _ in hits] == pytest.approx([4] * len(hits), abs=0.03)
    assert (hits[0][1], hits[-1][1]) == pytest.approx((-2, 0.5), abs=0.06)


def test_objects_are_reported_and_a_lidar_that_is_off_has_no_topic(nodes, client, tmp_path):
    box = {"at": [3, 1, 0.4], "size_m": [1, 1], "mass_kg": 9}
    world = Mujoco(scenario("push", objects=[box]), nodes, client, tmp_path, has_lidar=False)
    heard = client.listen(PoseArray, "/husky/objects")
    step_until(world, client, lambda: heard)
    [pose] = heard[0].poses
    reported = pose.position.x, pose.position.y, yaw_of(pose.orientation)
    assert reported == pytest.approx(box["at"], abs=0.01)
    assert not client.node.count_publishers(f"/husky/{SCAN}")


@pytest.mark.parametrize("delay_s", [0, 0.3])
def test_a_command_reaches_the_wheels_after_the_delay_and_then_times_out(
    nodes, client, tmp_path, delay_s
):
    world = Mujoco(scenario(), nodes, client, tmp_path, Faults(command_delay_s=delay_s))
    heard = client.listen(TwistStamped, "/husky/cmd_vel")
    command, sent_s = TwistStamped(), world.time_s
    command.header.stamp, command.twist.linear.x = Time(seconds=sent_s).to_msg(), 0.5
    client.publisher(TwistStamped, "/husky/cmd_vel").publish(command)
    client.wait_for("the command", lambda: heard)
    for _ in range(10):
        client.spin(0.0)

    step_until(world, client, lambda: world.robot("husky").speed_mps > 0.05)
    assert world.time_s - sent_s == pytest.approx(delay_s + 0.05)
    step_until(world, client, lambda: world.robot("husky").speed_mps < 0.05)
    assert world.robot("husky").at[0] == pytest.approx(0.25, abs=0.06)


def test_a_localisers_error_is_in_tf_and_does_not_grow_across_the_map(nodes, client, tmp_path):
    world = Mujoco(scenario(start=[900, 0, 0]), nodes, client, tmp_path, Faults(0.05, 0.05))
    heard = client.listen(TFMessage, "/husky/tf")
    step_until(world, client, lambda: heard)
    error, pose = (link.transform for link in heard[0].transforms)
    assert [link.child_frame_id for link in heard[0].transforms] == ["odom", "base_link"]
    yaw, at = yaw_of(error.rotation), complex(pose.translation.x, pose.translation.y)
    believed = complex(error.translation.x, error.translation.y) + at * math.e ** (1j * yaw)
    assert yaw != 0 and 0 < abs(believed - 900) < 0.25


def test_a_localisers_error_wanders_slowly_with_the_given_deviation():
    localiser, errors_m = Localiser(Faults(0.05, seed=3), "husky"), []
    for _ in range(50_000):
        localiser.wander(0.1)
        errors_m.append(localiser.map_to_odom((0, 0))[0])
    assert statistics.pstdev(errors_m) == pytest.approx(0.05, rel=0.1)
    assert statistics.correlation(errors_m[1:], errors_m[:-1]) > 0.98
