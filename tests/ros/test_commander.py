"""The Python client, against the real nodes."""

import math
import signal
import sys

import numpy
import pytest
from geometry_msgs.msg import Point, PointStamped, Pose
from joule_nav.action import PerformStop, PlanPickupRoute, PlanTour

import joule_nav_commander as commander
from joule_nav_commander import Commander, StopFailed, pose_stamped, yaw_of
from joule_nav_commander.messages import build
from joule_tools.launch_xml import Node
from support.kinematic import World
from support.messages import floor, occupancy
from support.planner import HUSKY, J_PER_M, RANGED, start_all

HERE, THERE = (0.5, 0.5), (8.5, 0.5)
LONG_WAY = [(0, 0), (500, 0)]

# DDS otherwise takes 20 s to miss a process that was killed.
SHORT_LEASE = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<participant profile_name="brief" is_default_profile="true"><rtps><builtin><discovery_config>
<leaseDuration><sec>3</sec></leaseDuration>
<leaseAnnouncement><sec>0</sec><nanosec>300000000</nanosec></leaseAnnouncement>
</discovery_config></builtin></rtps></participant></profiles>"""


def test_places_are_tuples_arrays_or_messages():
    point = PointStamped(point=Point(x=1.0, y=2.0))
    point.header.frame_id = "odom"
    places = [(1, 2), numpy.array([1, 2, 0.5]), point, point.point, Pose(position=point.point)]
    goal = build(PlanTour.Goal, goals=places, chargers=[(3, 4), (5, 6, 1)], soc=0, start=None)
    assert {(at.pose.position.x, at.pose.position.y) for at in goal.goals} == {(1, 2)}
    assert [at.header.frame_id for at in goal.goals] == ["", "", "odom", "", ""]
    assert goal.goals[0].pose.orientation.w == 0
    assert yaw_of(goal.goals[1].pose.orientation) == pytest.approx(0.5)
    assert (goal.use_soc, goal.use_start) == (True, False)
    assert (goal.chargers, [at.pose.position.x for at in goal.charger_poses]) == ([], [3, 5])


@pytest.mark.parametrize(
    "fields", [{"goals": (1, 2)}, {"start": (1,)}, {"seed": -1}, {"algorithm": 3}, {"gaols": []}]
)
def test_a_wrong_argument_is_a_type_error(fields):
    with pytest.raises(TypeError):
        build(PlanTour.Goal, **fields)


def test_every_planner_answers_and_a_failure_carries_its_result(nodes, client):
    for planner in start_all(nodes, client, robot=RANGED, map_wait_s=30.0).values():
        planner.publish("map", occupancy(floor(10)))
    given = {"start": HERE, "soc": 1, "time_limit_s": 1}
    tasks = [
        client.plan_pickup_route(THERE, [commander.object_kind(0, [(4.5, 0.5)])], **given),
        client.plan_tour([THERE], chargers=[HERE], **given),
        client.plan_fleet([commander.fleet_robot("ant", THERE, start=HERE, soc=1)]),
    ]
    assert [task.result().energy_j for task in tasks] == pytest.approx([8 * J_PER_M] * 3, rel=0.05)
    box = commander.movable_object((4.5, 0.5))
    assert client.plan_push(THERE, [box], max_pushes=0, **given).result().solutions[0].pushes == 0
    end = client.compute_path_to_pose(THERE, HERE).result().path.poses[-1].pose.position
    assert (end.x, end.y) == THERE

    with pytest.raises(commander.TaskFailed, match=r"battery_low \(210\): \w") as failure:
        client.plan_pickup_route(THERE, start=HERE, soc=0.21).result()
    assert failure.value.error_code == PlanPickupRoute.Result.BATTERY_LOW
    assert failure.value.result.energy_j == pytest.approx(8 * J_PER_M)


def test_a_goal_is_polled_rejected_and_cancelled(start_planner, client):
    start_planner("pickup", map_wait_s=60.0, max_concurrent_goals=1)
    task = client.plan_pickup_route(THERE, start=HERE)
    assert not task.done() and not task.wait(0.1)
    with pytest.raises(commander.Refused):
        client.plan_pickup_route(THERE, start=HERE)
    with pytest.raises(commander.TaskCancelled) as end:
        task.result(on_progress=lambda _: task.cancel())
    assert end.value.result.status == "cancelled"


def test_an_absent_server_is_named(domain):
    with (
        Commander("rover", domain_id=domain, server_wait_s=0.1) as robot,
        pytest.raises(commander.ServerUnavailable, match="nothing serves /rover/execute_tour"),
    ):
        robot.execute_tour([THERE])


def test_a_killed_server_is_missed_although_another_has_taken_its_place(
    start_planner, nodes, client, tmp_path, monkeypatch
):
    (profile := tmp_path / "dds.xml").write_text(SHORT_LEASE)
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(profile))
    planner = start_planner("pickup", map_wait_s=60.0)
    task = client.plan_pickup_route(THERE, start=HERE)
    nodes.kill(planner.process)
    nodes.start(Node("pickup_planner"))
    with pytest.raises(commander.ServerLost):
        task.result(timeout_s=40)


def test_a_plain_function_serves_stops(domain, client):
    def perform(stop):
        if stop.index == 2:
            raise StopFailed("the shelf is empty")
        return [None, False][stop.index]

    def ask(index):
        goal = PerformStop.Goal(kind="goal", index=index, pose=pose_stamped(HERE))
        return client.start(PerformStop, "perform_stop", goal).result(30)

    client.serve_stops(perform)
    assert ask(0).error_msg == ""
    for index, says in [(1, "False"), (2, "shelf is empty"), (3, "IndexError")]:
        with pytest.raises(commander.TaskFailed, match=says):
            ask(index)


@pytest.fixture
def world(nodes, client):
    """With one robot and its follower. It moves whenever the client spins."""
    nodes.start(Node("path_follower", parameters=[{"use_sim_time": True}]))
    world = World(client)
    robot = world.add((0, 0, 0))

    def tick():
        world.steps += 1
        robot.step(world.now)
        world.publish_clock()

    client.node.create_timer(0.02, tick)
    client.wait_for("odometry", lambda: world.steps > 10)
    return world


def require_halt(client, world):
    [robot] = world.robots
    client.wait_for("a zero", lambda: not any(robot.command), 10)
    at, later = robot.pose[:2], world.steps + 20
    client.wait_for("a second", lambda: world.steps > later)
    assert any(map(any, robot.commands)) and not any(robot.command)
    assert math.dist(at, robot.pose[:2]) < 0.3


def test_a_mission_is_paused_and_resumed_and_a_stop_function_may_use_the_commander(
    start_planner, client, world
):
    start_planner("tour", robot=HUSKY, use_sim_time=True, required_maps="none")
    [robot], limits = world.robots, []
    client.set_parameter("tour_planner", "time_limit_s", 0.3)
    with pytest.raises(commander.Refused, match="global_frame"):
        client.set_parameter("tour_planner", "global_frame", 3)
    client.serve_stops(
        lambda _: limits.append(client.get_parameter("tour_planner", "time_limit_s"))
    )

    task = client.execute_tour([(4, 0)], soc=1)
    client.wait_for("motion", lambda: robot.pose[0] > 0.3)
    task.pause()
    require_halt(client, world)
    assert task.feedback.state == "paused"
    client.resume("tour_planner")
    assert (list(task.result(60).stops_done), limits) == ([0], [0.3])


def test_a_timeout_and_a_failing_callback_stop_the_robot(client, world):
    [robot], heard = world.robots, []
    task = client.follow_path(LONG_WAY)
    client.wait_for("motion", lambda: any(robot.command) and task.feedback)
    with pytest.raises(commander.TaskTimeout, match="was cancelled"):
        task.result(timeout_s=0.2, on_progress=heard.append)
    assert heard[-1].distance_to_goal > 400
    require_halt(client, world)

    with pytest.raises(ZeroDivisionError):
        client.follow_path(LONG_WAY).result(on_progress=lambda now: now.speed > 0.1 and 1 / 0)
    require_halt(client, world)


@pytest.mark.parametrize(
    ("then", "number"),
    [
        ("task.result()", signal.SIGINT),
        ("task.result()", signal.SIGTERM),
        # It never listens again, and lives on.
        ("with suppress(KeyboardInterrupt): signal.pause()\nsignal.pause()", signal.SIGINT),
        ("signal.signal(signal.SIGUSR1, lambda *_: 0); signal.pause()", signal.SIGUSR1),
    ],
    ids=["ctrl-c", "sigterm", "ctrl-c-caught", "plain-exit"],
)
def test_the_robot_stops_with_its_program(nodes, client, world, then, number):
    program = (
        "import rclpy, signal; from contextlib import suppress\n"
        "from joule_nav_commander import Commander\n"
        f"robot = Commander(); rclpy.init(); task = robot.follow_path({LONG_WAY})\n"
        f"print('accepted')\n{then}"
    )
    process = nodes.spawn([sys.executable, "-c", program])
    [robot] = world.robots
    client.wait_for("motion", lambda: robot.pose[0] > 0.5 and "accepted" in nodes.output())
    nodes.processes.remove(process)  # its end is no fault
    process.send_signal(number)
    require_halt(client, world)
    assert "not confirmed" not in nodes.output()
