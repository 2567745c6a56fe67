"""`execute_fleet` with Huskies, in the situations that fleets meet in the field."""

import math

import pytest
from joule_nav.action import PerformStop
from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionServer
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from support.driven_fleet import Result, Site
from support.kinematic import STEP_S
from support.messages import WALL, battery, floor, points
from support.planner import J_PER_M

WEST, EAST = (1.5, 3.0, 0.0), (10.5, 3.0, 0.0)


def hall():
    return floor(120, 60)


def huskies(start_planner, **starts):
    return Site(start_planner, hall(), starts, huskies=True)


def test_the_robots_of_two_goals_meet_head_on_and_pass(start_planner):
    back = {"bee": (1.5, 3.0, math.pi)}
    site = huskies(start_planner, ant=WEST, bee=(10.5, 3.0, math.pi))
    first = site.send(ant=(8.5, 3.0, 0.0))
    site.await_state(first, "driving")
    second = site.send(**back)
    passed = site.assert_arrival(second, **back)
    site.running = None
    assert site.assert_arrival(first, ant=(8.5, 3.0, 0.0)).replans + passed.replans > 0


def test_a_parked_robot_is_planned_round_and_a_plan_through_it_is_not_driven(start_planner):
    site = huskies(start_planner, ant=WEST, bee=(6.0, 5.0, 0.0))
    straight, bee = site.plan(ant=EAST).robots, site.robots["bee"]
    assert abs(points(straight[0].path)[:, 1] - 3).max() < 0.1
    bee.pose = (6.0, 3.0, 0.0)
    site.run_for(0.5)
    around = points(site.plan(ant=EAST).robots[0].path)
    assert min(math.dist(place, bee.pose[:2]) for place in around) > 0.7
    assert site.assert_arrival(site.send(straight, ant=EAST), ant=EAST).replans > 0


def test_a_wall_that_is_mapped_6_m_ahead_is_gone_round(start_planner):
    site, cells = huskies(start_planner, ant=WEST), hall()
    ant, goal = site.robots["ant"], site.send(ant=EAST)
    site.until("a start", lambda: ant.pose[0] > 2)
    cells[:40, 80:82] = WALL
    site.show(cells)
    assert site.assert_arrival(goal, ant=EAST).replans > 0
    assert all(y > 4.3 for x, y, _ in ant.trace if 7.8 < x < 8.4)


def test_a_robot_rejoins_after_a_jump_and_goes_on_after_an_emergency_stop(start_planner):
    starts, goals = {"ant": WEST, "bee": (1.5, 1.0, 0.0)}, {"ant": EAST, "bee": (6.0, 1.0, 0.0)}
    site = Site(start_planner, hall(), starts, huskies=True, give_up_s=4.0)
    ant, stops = site.robots["ant"], [False]
    site.feed(Bool, "ant/platform/emergency_stop", lambda: Bool(data=stops[-1]))
    goal = site.send(**goals)
    site.until("full speed", lambda: ant.pose[0] > 3)
    ant.pose = (ant.pose[0], ant.pose[1] + 0.6, ant.pose[2])
    site.until("the way on", lambda: ant.pose[0] > 6)
    stops.append(True)
    site.await_state(goal, "paused")
    site.run_for(6)
    assert ant.pose[0] < 8 and goal.feedback[-1].robots[1].state == "arrived"
    stops.append(False)
    assert site.assert_arrival(goal, **goals).replans > 0


@pytest.mark.parametrize("are_huskies", [True, False])
def test_a_plan_is_driven_after_the_origin_of_the_map_has_moved(start_planner, are_huskies):
    scale, start, end = 10 if are_huskies else 1, (1.5, 1.5, 0.0), (4.5, 3.5, 0.0)
    site = Site(start_planner, floor(7 * scale), {"ant": start}, huskies=are_huskies)
    plan, beyond = site.plan(ant=end).robots, (7.8, 1.5, 0.0)
    site.show(floor(10 * scale), origin=(-0.37, -0.23, 0))
    site.until("the new map", lambda: site.plan(ant=beyond).robots)
    assert site.assert_arrival(site.send(plan, ant=end), ant=end).replans == 0


class Pack:
    """A battery that the profile says lasts `range_m`. It fills while its robot is `charging`."""

    def __init__(self, site, soc, range_m, factor=1.0):
        self.soc, self.least, self.is_heard = soc, soc, True
        self._site, self._per_m = site, factor / range_m
        site.robots["ant"].sensors.append(self._step)
        site.feed(BatteryState, "ant/battery_state", self._reading)

    def _reading(self):
        return battery(self.soc) if self.is_heard else None

    def _step(self, _):
        trace, goal = self._site.robots["ant"].trace, self._site.running
        self.soc -= self._per_m * math.dist(trace[-2][:2], trace[-1][:2])
        if goal and goal.feedback and goal.feedback[-1].robots[0].state == "charging":
            self.soc = min(1.0, self.soc + 0.05 * STEP_S)
        self.least = min(self.least, self.soc)


def on_battery(start_planner, length, soc, range_m, factor=1.0, **parameters):
    cell = {"battery_wh": range_m * J_PER_M / 3600, "charge_power_w": 500.0, "reserve": 0.1}
    start = (0.5, 1.5, 0.0)
    site = Site(start_planner, floor(length, 3), {"ant": start}, robot=cell, **parameters)
    return site, Pack(site, soc, range_m, factor)


def test_a_robot_that_drains_half_as_fast_again_charges_for_that(start_planner):
    site, pack = on_battery(start_planner, 34, 0.7, 50, factor=1.5)
    end = (33.5, 1.5, 0.0)
    site.until("the charge", lambda: any(robot.soc for robot in site.plan(ant=end).robots))
    site.assert_arrival(site.send(chargers=[(18.5, 1.5)], ant=end), ant=end)
    # By the profile's figures it would leave with 47.5% and arrive with 2.5%.
    assert pack.least > 0.1


def test_a_robot_stands_while_a_required_battery_is_silent(start_planner):
    limits = {"require_battery": True, "battery_timeout_s": 1.0, "give_up_s": 4.0}
    site, pack = on_battery(start_planner, 30, 0.9, 100, **limits)
    ant, end = site.robots["ant"], (29.5, 1.5, 0.0)
    site.until("the charge", lambda: site.plan(ant=end).robots)
    goal = site.send(ant=end)
    for from_m in (2, 5):
        pack.is_heard = True
        site.until("the way on", lambda from_m=from_m: ant.pose[0] > from_m)
        pack.is_heard = False
        site.await_state(goal, "silent")
    result = site.finish(goal).result
    assert result.error_code == Result.MISSING_INPUT
    assert "silent battery" in result.error_msg and ant.pose[0] < 8


def test_a_robots_own_servers_dock_it_undock_it_and_do_its_work(start_planner):
    site, _ = on_battery(start_planner, 8, 0.35, 20)
    ant, end, calls = site.robots["ant"], (7.5, 1.5, 0.0), []

    def serve(action, name, moves_to_x):
        def execute(handle):
            calls.append((name, ant.pose[0]))
            ant.pose = (moves_to_x or ant.pose[0], *ant.pose[1:])
            handle.succeed() if moves_to_x else handle.abort()
            return action.Result() if moves_to_x else action.Result(error_msg="the shelf is empty")

        return ActionServer(site.client.node, action, f"ant/{name}", execute)

    servers = [
        serve(DockRobot, "dock_robot", 3.5),
        serve(UndockRobot, "undock_robot", 2.8),
        serve(PerformStop, "perform_stop", None),
    ]
    site.until("the charge", lambda: site.plan(ant=end).status == "battery_low")
    site.run_for(1)
    result = site.finish(site.send(chargers=[(3.5, 1.5)], ant=end)).result
    assert [name for name, _ in calls] == ["dock_robot", "undock_robot", "perform_stop"]
    assert [x for _, x in calls] == pytest.approx([2.5, 3.5, 7.5], abs=0.2)
    assert result.status == "stop_failed" and "the shelf is empty" in result.error_msg
    for server in servers:
        server.destroy()
