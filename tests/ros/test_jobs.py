"""`perform_job` with Huskies that real followers drive."""

import math

import pytest
from joule_nav.action import PerformJob
from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionServer
from sensor_msgs.msg import BatteryState

from joule_nav_commander import StopFailed, TaskCancelled, TaskFailed
from support.driven_fleet import Site
from support.kinematic import STEP_S
from support.messages import WALL, battery, floor

Result = PerformJob.Result
WEST, EAST, NORTH = (1.5, 3.0, 0.0), (10.5, 3.0, math.pi), (6.0, 5.0)


class Depot(Site):
    def __init__(self, start_planner, starts, cells=None, **parameters):
        cells = floor(120, 60) if cells is None else cells
        parameters = {"replan_time_s": 0.1, "stuck_s": 4.0} | parameters
        super().__init__(start_planner, cells, starts, huskies=True, **parameters)
        self.stops = []

    def serve(self, work=lambda stop: None):
        def perform(stop):
            at, place = self.robots[stop.robot].pose, stop.pose.pose.position
            assert math.dist(at[:2], (place.x, place.y)) < 0.25
            self.stops.append((stop.robot, stop.kind, stop.job))
            work(stop)

        self.client.serve_stops(perform, robots=self.robots)
        self.run_for(1.0)

    def result(self, job):
        self.until("the job's end", lambda: not job.is_running)
        self.assert_no_contact()
        return job.result()

    def failure(self, job):
        with pytest.raises(TaskFailed) as failed:
            self.result(job)
        return failed.value.result

    def reach(self, job, state):
        self.until(state, lambda: job.feedback and job.feedback.state == state)
        return job.feedback

    def list(self, *names):
        self.client.set_parameter("fleet_planner", "robots", list(names))


def test_two_robots_share_a_dropoff_and_are_let_go_afterwards(start_planner):
    depot = Depot(start_planner, {"ant": WEST, "bee": EAST})
    depot.serve()
    near = {"left": (3.0, 2.0), "right": (9.0, 2.0)}
    jobs = [depot.client.perform_job(at, NORTH, name=name) for name, at in near.items()]
    assert 0 < depot.reach(jobs[0], "carrying").time_to_go_s < 30
    results = [depot.result(job) for job in jobs]
    assert [result.robot for result in results] == ["ant", "bee"]
    assert all(0 < it.picked_up_s < it.delivered_s and not it.is_aboard for it in results)
    assert sorted(depot.stops) == [
        (robot, kind, job)
        for robot, job in (("ant", "left"), ("bee", "right"))
        for kind in ("dropoff", "pickup")
    ]
    depot.await_rest()
    depot.run_for(2)
    depot.assert_arrival(depot.send(ant=WEST), ant=WEST)


def test_impossible_jobs_are_refused_and_hundreds_may_be_open(start_planner):
    cells = floor(120, 60)
    cells[:, 90:92] = WALL
    depot = Depot(start_planner, {"ant": WEST}, cells)
    send = depot.client.perform_job
    for dropoff, keys, code, says in [
        ((9.1, 3.0), {}, Result.GOAL_OCCUPIED, "dropoff"),
        ((50.0, 3.0), {}, Result.GOAL_OUTSIDE_MAP, "dropoff"),
        (EAST, {}, Result.NO_VALID_PATH, "dropoff"),
        (NORTH, {"mass_kg": 1e4}, Result.INVALID_REQUEST, "kg"),
        (NORTH, {"handling_s": math.nan}, Result.INVALID_REQUEST, "handling_s"),
    ]:
        result = depot.failure(send((3.0, 3.0), dropoff, **keys))
        assert result.error_code == code and says in result.error_msg, result.error_msg
    depot.client.pause("fleet_planner")
    many = [send((3 + i % 10 / 2, 1.5), (3 + i // 50, 4.5)) for i in range(300)]
    urgent = send((7.0, 3.0), (5.0, 3.0), priority=1, handling_s=1)
    depot.reach(urgent, "fetching")
    depot.client.resume("fleet_planner")
    assert depot.result(urgent).robot == "ant"
    assert all(job.is_running for job in many)
    for job in many:
        job.request_cancel()
    depot.until("the cancellations", lambda: not any(job.is_running for job in many))


def test_a_cancelled_load_is_taken_back_and_a_failed_stop_ends_its_job(start_planner):
    def work(stop):
        if stop.job == "stuck":
            raise StopFailed("it is glued down")

    depot = Depot(start_planner, {"ant": WEST})
    depot.serve(work)
    result = depot.failure(depot.client.perform_job((2.5, 3.0), EAST, name="stuck"))
    assert (result.error_code, result.is_aboard) == (Result.STOP_FAILED, False)
    assert "glued down" in result.error_msg
    job = depot.client.perform_job((3.5, 3.0), EAST, name="crate")
    depot.reach(job, "carrying")
    job.request_cancel()
    with pytest.raises(TaskCancelled) as cancelled:
        depot.result(job)
    assert (cancelled.value.result.robot, cancelled.value.result.is_aboard) == ("ant", True)
    depot.until("the way back", lambda: depot.stops[-1] == ("ant", "return", "crate"))


def test_jobs_go_to_a_robot_that_joins_when_another_falls_silent_or_leaves(start_planner):
    depot = Depot(start_planner, {"ant": WEST, "bee": EAST})
    ant = depot.robots["ant"]
    depot.list("ant")
    carried = depot.client.perform_job((3.0, 3.0), (10.0, 1.0), priority=1)
    waiting = depot.client.perform_job((9.0, 5.0), (7.0, 5.0))
    depot.reach(carried, "carrying")
    ant.silent = True
    assert depot.reach(carried, "stranded").robot == "ant"
    depot.list("ant", "bee")
    assert depot.result(waiting).robot == "bee"
    depot.list("bee")
    result = depot.failure(carried)
    assert (result.robot, result.is_aboard) == ("ant", True) and "left" in result.error_msg


def test_a_low_robot_leaves_a_dead_charger_and_docks_at_the_other(start_planner):
    chargers = {"chargers": [3.5, 1.0, 6.5, 1.0], "charger_yaws": [0.0, 0.0]}
    pack = {"battery_wh": 10.0, "charge_power_w": 2000.0, "reserve": 0.1}
    depot = Depot(start_planner, {"ant": (1.5, 1.0, 0.0)}, robot=pack, **chargers)
    ant, socs, calls = depot.robots["ant"], [0.16], []

    def dock(goal):
        place = goal.request.dock_pose.pose.position
        ant.pose = (place.x, place.y, 0.0)
        calls.append(("dock", place.x))
        goal.succeed()
        return DockRobot.Result()

    def undock(goal):
        ant.pose = (ant.pose[0] - 0.7, ant.pose[1], 0.0)
        calls.append(("undock", round(ant.pose[0] + 0.7, 1)))
        goal.succeed()
        return UndockRobot.Result()

    def charge(_):
        socs.append(min(1.0, socs[-1] + 0.05 * STEP_S * (calls[-1:] == [("dock", 6.5)])))

    ActionServer(depot.client.node, DockRobot, "ant/dock_robot", dock)
    ActionServer(depot.client.node, UndockRobot, "ant/undock_robot", undock)
    ant.sensors.append(charge)
    depot.feed(BatteryState, "ant/battery_state", lambda: battery(socs[-1]))
    depot.until("the charge", lambda: any(robot.soc for robot in depot.plan(ant=NORTH).robots))
    depot.result(depot.client.perform_job((10.0, 4.0), (2.0, 5.0)))
    assert calls[:4] == [("dock", 3.5), ("undock", 3.5), ("dock", 6.5), ("undock", 6.5)]
    assert "charger 0 does not charge ant" in depot.planner.nodes.output()


def test_a_node_without_robots_says_so(start_planner):
    with pytest.raises(TaskFailed, match="parameter `robots`"):
        start_planner("fleet").client.perform_job((1, 1), (2, 2)).result(timeout_s=60)
