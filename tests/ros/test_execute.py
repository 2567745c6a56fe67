"""`execute_fleet`, with a real `path_follower` on each kinematic robot."""

import math
import signal

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseArray
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage

from joule_tools.convert import pose_stamped
from support.driven_fleet import RADIUS_M, Result, Site
from support.messages import battery, drawn, floor, transform
from support.planner import J_PER_M

BAY = drawn("###.###", ".......", "#######")
LOOP = drawn(".......", ".#####.", ".......", "#######")
WEST, EAST = (0.5, 1.5, 0.0), (6.5, 1.5, math.pi)


def crowd(*places):
    return PoseArray(poses=[pose_stamped(place).pose for place in places])


def test_robots_cross_from_and_to_places_off_the_centres(start_planner):
    site = Site(start_planner, floor(5), {"ant": (0.7, 2.3, 0.0), "bee": (2.4, 0.8, 1.0)})
    goals = {"ant": (4.3, 2.7, 1.5), "bee": (2.7, 4.3, -2.0)}
    goal = site.send(**goals)
    result = site.assert_arrival(goal, **goals)
    assert [robot.moves_done for robot in result.robots] == [r.moves_total for r in result.robots]
    ahead = [r.moves_released - r.moves_done for each in goal.feedback for r in each.robots]
    assert 0 <= min(ahead) < max(ahead) < result.robots[0].moves_total


def test_two_robots_swap_ends_again_and_again_in_a_corridor_with_one_bay(start_planner):
    site = Site(start_planner, BAY, {"ant": WEST, "bee": EAST})
    for turn, (ant, bee) in enumerate([(EAST, WEST), (WEST, EAST), (EAST, WEST)]):
        plan = site.plan(ant=ant, bee=bee).robots if turn == 1 else []
        goal = site.send(plan, ant=ant, bee=bee)
        late = site.robots["ant" if turn else "bee"]
        late.stuck = True
        site.run_for(3)
        late.stuck = False
        site.assert_arrival(goal, ant=ant, bee=bee)


def test_the_stamps_of_a_given_plan_are_times_of_arrival_in_any_frame(start_planner):
    site, end = Site(start_planner, floor(7, 3), {"ant": WEST}), (3.5, 1.5, 0.0)
    tf = site.client.publisher(TFMessage, "tf")
    site.feeds.append((tf, lambda: transform("map", "site", 1, 0, stamp=site.world.now)))
    plan = site.plan(ant=end).robots
    site.run_for(0.5)
    # They were due long before the first transform.
    for pose in plan[0].path.poses:
        pose.header.frame_id = "site"
        pose.header.stamp.sec -= 60
        pose.pose.position.x -= 1
    site.assert_arrival(site.send(plan, ant=end), ant=end)


def test_a_robot_stops_for_a_person_and_then_goes_round(start_planner):
    site = Site(start_planner, LOOP, {"ant": WEST})
    ant, people = site.robots["ant"], []
    site.feed(PoseArray, "people", lambda: crowd(*people))
    goal = site.send(ant=EAST)
    site.until("the way past the person", lambda: ant.pose[0] > 1.7)
    people.append((4.3, 1.5))
    site.await_state(goal, "yielding")
    assert site.assert_arrival(goal, ant=EAST).detours == 1
    assert min(math.dist(pose[:2], people[0]) for pose in ant.trace) > RADIUS_M + 0.3


def test_a_tracker_that_falls_silent_stops_the_fleet(start_planner):
    site = Site(start_planner, floor(30, 3), {"ant": WEST}, give_up_s=5.0)
    ant = site.robots["ant"]
    site.feed(PoseArray, "people", lambda: crowd() if ant.pose[0] < 2 else None)
    result = site.finish(site.send(ant=(29.5, 1.5))).result
    assert result.error_code == Result.MISSING_INPUT
    assert "`people` is stale" in result.error_msg
    assert 2 < ant.pose[0] < 8


def test_a_silent_robot_keeps_its_cells_is_planned_round_and_rejoins(start_planner):
    starts = {"ant": (1.5, 1.5, 0.0), "bee": WEST}
    goals = {"ant": (5.5, 1.5, 0.0), "bee": (6.5, 2.5, 0.0)}
    site = Site(start_planner, LOOP, starts, stuck_s=4.0)
    ant, bee = site.robots.values()
    goal = site.send(**goals)
    site.until("a start", lambda: ant.pose[0] > 1.7)
    ant.silent = True
    site.await_state(goal, "silent")
    site.await_state(goal, "arrived", robot=1)
    assert max(y for _, y, _ in bee.trace) > 3
    ant.silent = False
    assert site.assert_arrival(goal, **goals).replans >= 1


def test_robots_stop_within_what_was_released_when_the_node_is_killed(start_planner, nodes):
    site = Site(start_planner, floor(30, 1), {"ant": (2.5, 0.5, 0.0), "bee": (0.5, 0.5, 0.0)})
    ant = site.robots["ant"]
    site.send(ant=(29.5, 0.5), bee=(28.5, 0.5))
    site.until("full speed", lambda: ant.pose[0] > 5)
    site.planner.process.kill()
    nodes.processes.remove(site.planner.process)
    site.running, killed_at = None, ant.pose[0]
    site.await_rest()
    # release_m and a cell.
    assert ant.pose[0] < killed_at + 3.1
    site.assert_no_contact()


@pytest.mark.parametrize("by_exit", [False, True])
def test_cancelling_or_exiting_stops_the_robots_at_once(start_planner, by_exit):
    site = Site(start_planner, floor(30, 3), {"ant": WEST}, release_m=20.0)
    ant = site.robots["ant"]
    goal = site.send(ant=(29.5, 1.5))
    site.until("full speed", lambda: ant.pose[0] > 2)
    rival = site.send(ant=WEST).outcome().result
    assert rival.error_code == Result.INVALID_REQUEST
    assert "another goal" in rival.error_msg

    if by_exit:
        site.planner.process.send_signal(signal.SIGTERM)
    else:
        goal.cancel()
    ending = GoalStatus.STATUS_ABORTED if by_exit else GoalStatus.STATUS_CANCELED
    assert site.client.resolve("the result", goal.ended).status == ending
    site.await_rest()
    assert ant.pose[0] < 3.5
    if not by_exit:
        ahead = (math.floor(ant.pose[0]) + 2.5, 1.5, 0.0)
        site.assert_arrival(site.send(ant=ahead), ant=ahead)


def test_a_charge_lower_than_planned_sends_a_robot_to_charge_until_it_has_enough(start_planner):
    cell = {"battery_wh": 20 * J_PER_M / 3600, "charge_power_w": 50.0, "reserve": 0.1}
    site = Site(start_planner, floor(12, 3), {"ant": WEST}, robot=cell)
    ant, readings, end = site.robots["ant"], [0.9], (11.5, 1.5, 0.0)
    site.feed(BatteryState, "ant/battery_state", lambda: battery(readings[-1]))
    site.until("the charge", lambda: any(r.soc for r in site.plan(ant=end).robots))
    goal = site.send(chargers=[(5.5, 2.5)], ant=end)
    site.until("a start", lambda: ant.pose[0] > 1)
    readings.append(0.45)
    site.await_state(goal, "charging")
    readings.append(0.2)
    site.run_for(12)
    assert math.dist(ant.pose[:2], (5.5, 2.5)) < 0.25
    readings.append(0.9)
    result = site.assert_arrival(goal, ant=end)
    assert (result.replans >= 1, result.robots[0].soc) == (True, 0.9)


def test_what_cannot_be_driven_is_refused_before_anything_moves(start_planner):
    site = Site(start_planner, BAY, {"ant": WEST, "bee": EAST})

    def refusal(plan):
        result = site.finish(site.send(plan, ant=EAST, bee=WEST)).result
        assert result.error_code == Result.INVALID_REQUEST
        return result.error_msg

    plan = site.plan(ant=EAST, bee=WEST).robots
    assert "same order" in refusal(plan[:1])
    for robot, columns in zip(plan, [range(7), range(6, -1, -1)], strict=True):
        robot.path.poses = [pose_stamped((column + 0.5, 1.5)) for column in columns]
    assert "cannot be driven" in refusal(plan)
    del plan[0].path.poses[0]
    assert "its plan starts at" in refusal(plan)
    assert not any(map(any, (c for robot in site.robots.values() for c in robot.commands)))


def test_a_paused_fleet_stands_for_longer_than_it_would_give_up_after(start_planner):
    site = Site(start_planner, floor(9, 3), {"ant": WEST}, give_up_s=3.0)
    goal = site.send(ant=(8.5, 1.5, 0.0))
    site.until("a move", lambda: site.robots["ant"].pose[0] > 1.5)
    site.client.pause("fleet_planner")
    site.await_state(goal, "paused")
    site.await_rest()
    site.run_for(4)
    assert site.robots["ant"].pose[0] < 4 and not goal.ended.done()
    site.client.resume("fleet_planner")
    site.assert_arrival(goal, ant=(8.5, 1.5, 0.0))
