"""`execute_pickup_route`, `execute_tour` and `execute_push`, with a kinematic robot."""

import math
import signal
from contextlib import suppress

import pytest
from geometry_msgs.msg import PoseArray
from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionServer
from sensor_msgs.msg import BatteryState

from joule_nav_commander import StopFailed, TaskFailed, movable_object, object_kind, pose_stamped
from joule_tools.client import BEST_EFFORT
from joule_tools.launch_xml import Node
from support.kinematic import STEP_S, World
from support.lidar import Lidar
from support.messages import WALL, battery, floor, occupancy
from support.planner import HUSKY

START = (2, 3, 0)
CELL_M = 0.1


def hall(doors=()):
    """12 by 8 m. With doors, each of 1.6 m and given by its y, a wall parts it at x = 7."""
    cells = floor(120, 80)
    cells[[0, -1], :] = cells[:, [0, -1]] = WALL
    if doors:
        cells[:, 69:71] = WALL
    for y in doors:
        cells[round(y / CELL_M) - 8 : round(y / CELL_M) + 8, 69:71] = 0
    return occupancy(cells, CELL_M)


class Site:
    """A planner, a follower and a robot whose gauge reads `soc`."""

    def __init__(self, start_planner, nodes, client, task, doors=(), **parameters):
        self.client, self.soc = client, 0.9
        nodes.start(Node("path_follower", parameters=[{"use_sim_time": True}]))
        robot = HUSKY | {"battery_wh": 20, "charge_power_w": 7200}
        self.planner = start_planner(
            task, robot=robot, use_sim_time=True, learn_drain=False, **parameters
        )
        self.planner.publish("map", hall(doors))
        self.world = World(client)
        self.robot = self.world.add(START)
        gauge = client.publisher(BatteryState, "battery_state", BEST_EFFORT)
        self.robot.sensors.append(lambda _: gauge.publish(battery(self.soc)))

        def is_heard():
            self.world.step()
            try:
                return client.plan_tour([START]).result() if task == "tour" else self._probe(task)
            except TaskFailed:
                return None

        client.wait_for("the pose and the charge", lambda: (it := is_heard()) and not it.warnings)

    def _probe(self, task):
        plan = self.client.plan_push if task == "push" else self.client.plan_pickup_route
        return plan((3, 3), []).result()

    def finish(self, mission):
        self.world.run_until("the mission's end", mission.done)
        return mission.result()

    def fail(self, mission, code, words):
        with pytest.raises(TaskFailed) as failure:
            self.finish(mission)
        result = failure.value.result
        assert (result.error_code, words in result.error_msg) == (code, True), result.error_msg
        return result

    def until_state(self, mission, state):
        self.world.run_until(state, lambda: mission.feedback and mission.feedback.state == state)

    def nearest_m(self, place):
        return min(math.dist(pose[:2], place) for pose in self.robot.trace)


@pytest.fixture
def site(start_planner, nodes, client):
    return lambda task, **options: Site(start_planner, nodes, client, task, **options)


def test_a_pickup_goes_round_a_crate_and_on_to_the_next_place_when_gripping_fails(site, client):
    site, calls = site("pickup"), []
    Lidar(client, site.robot, [(9, 3, 0.4)], listeners=2)

    def grip(stop):
        calls.append((stop.kind, stop.place, stop.attempt, stop.mass_kg))
        assert math.dist(site.robot.pose[:2], [(3, 3), (4, 3.5)][stop.place]) < 0.2
        if stop.place == 0:
            raise StopFailed("the shelf is empty")

    client.serve_stops(grip)
    kinds = [object_kind(10, [(3, 3), (4, 3.5)])]
    result = site.finish(client.execute_pickup_route((11, 3), kinds, stop_retries=1))
    assert calls == [("pickup", 0, 0, 10), ("pickup", 0, 1, 10), ("pickup", 1, 0, 10)]
    assert (list(result.stops_done), list(result.places), result.payload_kg) == ([0], [1], 10)
    assert (result.status, result.robots[0].state) == ("feasible", "arrived")
    assert result.detours >= 1 and any("the shelf is empty" in it for it in result.warnings)
    assert site.nearest_m((9, 3)) > 0.4 + 0.349 and math.dist(site.robot.pose[:2], (11, 3)) < 0.2


def test_a_tour_is_paused_resumed_and_cancelled_with_a_true_account(site, client):
    site = site("tour")
    mission = client.execute_tour([(4, 3), (10, 3), (10, 6)], time_limit_s=0.5)
    site.world.run_until("the first goal", lambda: mission.feedback and mission.feedback.stops_done)
    site.world.run_until("full speed", lambda: site.robot.command[0] > 0.9)
    with pytest.raises(TaskFailed, match="another mission"):
        site.finish(client.execute_tour([(5, 5)]))
    mission.pause()
    site.until_state(mission, "paused")
    site.world.run_for(1)
    stood, now = site.robot.pose, mission.feedback
    site.world.run_for(3)
    assert math.dist(stood[:2], site.robot.pose[:2]) < 0.01
    assert (list(now.stops_left), now.soc) == ([1, 2], pytest.approx(0.9))
    assert 10 - stood[0] + 2.5 < now.distance_to_go_m < now.time_to_go_s < now.energy_to_go_j / 150

    mission.resume()
    site.world.run_until("the second goal", lambda: len(mission.feedback.stops_done) == 2)
    site.until_state(mission, "driving")
    mission.cancel()
    assert list(site.fail(mission, 0, "cancelled").stops_left) == [2]
    site.world.run_for(0.5)
    assert site.robot.command == (0, 0)


def test_a_keep_out_zone_reroutes_a_mission_and_a_second_sends_it_to_a_charger(site, client):
    site = site("pickup", doors=[3, 6], chargers=[3.0, 6.0])
    mask = floor(120, 80)
    mission = client.execute_pickup_route((11, 3), [])
    site.world.run_until("the start", lambda: site.robot.pose[0] > 2.3)
    mask[20:40, 69:71] = WALL
    site.planner.publish("keepout_mask", occupancy(mask, CELL_M))
    site.world.run_until("the other door", lambda: site.robot.pose[1] > 4)
    mask[50:70, 69:71] = WALL
    site.planner.publish("keepout_mask", occupancy(mask, CELL_M))
    site.fail(mission, 208, "the robot has gone to charger 0")
    assert max(x for x, _, _ in site.robot.trace) < 6.4
    assert math.dist(site.robot.pose[:2], (3, 6)) < 0.2


def test_a_dead_charger_is_given_up_for_one_with_a_dock(site, client):
    site, calls = site("tour", charge_timeout_s=2.0, dock_type="pad"), []
    chargers = [(4, 3, 0), (4, 6, 0)]

    def dock(handle):
        goal, at = handle.request, handle.request.dock_pose.pose.position
        calls.append(("dock", round(at.y)))
        assert (goal.use_dock_id, goal.navigate_to_staging_pose, goal.dock_type) == (
            False,
            False,
            "pad",
        )
        assert math.dist(site.robot.pose[:2], (at.x - 0.7, at.y)) < 0.2
        site.robot.pose = (at.x, at.y, 0)
        handle.succeed()
        return DockRobot.Result()

    def undock(handle):
        x, y, _ = site.robot.pose
        calls.append(("undock", round(y)))
        site.robot.pose = (x - 0.7, y, 0)
        handle.succeed()
        return UndockRobot.Result()

    def charge(_):
        if math.dist(site.robot.pose[:2], chargers[1][:2]) < 0.1:
            site.soc = min(1.0, site.soc + 0.1 * STEP_S)

    servers = [
        ActionServer(client.node, DockRobot, "dock_robot", dock),
        ActionServer(client.node, UndockRobot, "undock_robot", undock),
    ]
    site.robot.sensors.append(charge)
    site.soc = 0.13
    site.world.run_for(0.5)
    result = site.finish(client.execute_tour([(10, 4)], chargers=chargers, time_limit_s=0.5))
    assert calls == [("dock", 3), ("undock", 3), ("dock", 6), ("undock", 6)]
    assert (list(result.dead_chargers), result.recharges) == ([0], 1)
    assert result.soc >= 0.99
    for server in servers:
        server.destroy()


@pytest.mark.parametrize("is_mission", [True, False])
def test_the_lidar_does_not_stop_a_push(site, client, is_mission):
    site, box = site("push", doors=[3]), [7.0, 3.0]
    lidar = Lidar(client, site.robot, listeners=2)
    objects = client.publisher(PoseArray, "objects")

    def be_pushed(_):
        x, y, _ = site.robot.pose
        if abs(y - box[1]) < 0.6 and 0 < box[0] - x < 0.495 + 0.4:
            box[0] = x + 0.495 + 0.4
        lidar.things = [(*box, 0.38)]
        objects.publish(PoseArray(poses=[pose_stamped((*box, 0)).pose]))

    site.robot.sensors.append(be_pushed)
    request = (10.5, 6), [movable_object(box, (0.8, 0.8), 20)]
    if is_mission:
        mission = client.execute_push(*request)
        site.world.run_until("the start", lambda: site.robot.pose[0] > 2.2)
        box[0] = 6.6
        result = site.finish(mission)
        assert result.replans >= 1
        assert result.objects[0].pose.pose.position.x == pytest.approx(box[0], abs=0.01)
    else:
        site.finish(client.follow_path(client.plan_push(*request).result().path))
    assert box[0] > 8 and math.dist(site.robot.pose[:2], (10.5, 6)) < 0.2


def test_a_silent_lidar_another_client_and_a_signal_each_end_a_mission(site, client):
    site = site("pickup", give_up_s=2.0)
    lidar = Lidar(client, site.robot, listeners=2)

    def set_off():
        mission = client.execute_pickup_route((11, 3), [])
        site.world.run_until("a move", lambda: site.robot.command[0] > 0.3)
        return mission

    mission, lidar.silent = set_off(), True
    site.fail(mission, 211, "`scan` is stale")
    lidar.silent = False

    mission = set_off()
    other = client.follow_path([site.robot.pose, (site.robot.pose[0] + 1, 3, 0)])
    assert site.fail(mission, 200, "another client").status == "superseded"
    site.finish(other)

    mission = set_off()
    site.planner.process.send_signal(signal.SIGTERM)
    site.fail(mission, 200, "shutting down")
    client.wait_for("a zero", lambda: site.robot.command == (0, 0))


def test_a_charge_that_the_goal_gives_is_reckoned_for_a_robot_without_a_gauge(
    start_planner, nodes, client
):
    nodes.start(Node("path_follower", parameters=[{"use_sim_time": True}]))
    robot = HUSKY | {"battery_wh": 5, "charge_power_w": 7200}
    start_planner("tour", robot=robot, use_sim_time=True).publish("map", hall())
    world = World(client)
    world.add(START)

    def attempt():
        mission = client.execute_tour([(10, 3)], chargers=[(4, 3)], soc=0.2, time_limit_s=0.5)
        world.run_until("the mission's end", mission.done)
        with suppress(TaskFailed):
            return mission.result()

    result = client.wait_for("a mission that has heard the robot", attempt)
    assert result.recharges == 1 and 0.8 < result.soc < 0.95
