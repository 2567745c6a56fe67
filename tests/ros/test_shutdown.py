"""What becomes of goals when a node is told to stop, or one of its background duties panics."""

import signal
from contextlib import contextmanager

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import ComputePathToPose, FollowPath

from joule_tools.client import Client
from joule_tools.convert import pose_stamped
from joule_tools.launch_xml import Node
from joule_tools.nodes import Nodes
from joule_tools.tasks import TASKS
from joule_tools.trips import goal_of, trip
from support.fleet import member
from support.kinematic import World
from support.messages import WALL, floor, occupancy
from support.parameters import Parameters
from support.pickup import route
from support.planner import Planner

ENDS = (0.5, 0.5), (9.5, 0.5)
DRILLED = "JOULE_PANIC_DRILL asked for this"


def assert_aborted(client, outcome, code=200):
    ended = client.resolve("the result", outcome)
    assert (ended.status, ended.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
    assert "the node is shutting down" in ended.result.error_msg
    return ended.result


def await_feedback(client, goal, accept=lambda feedback: True):
    """The future of the goal's result, asked for well before the node is stopped."""
    outcome, heard = goal.handle.get_result_async(), len(goal.feedback)
    client.wait_for("feedback", lambda: any(map(accept, goal.feedback[heard + 1 :])))
    return outcome


def cruise(nodes, client):
    """A follower's process, its robot at full speed, and the future of its result."""
    process = nodes.start(Node("path_follower", parameters=[{"use_sim_time": True}]))
    action, world = client.action(FollowPath, "follow_path"), World(client)
    robot, goal = world.add((0, 0, 0)), FollowPath.Goal()
    goal.path.poses = [pose_stamped(pose) for pose in [(0, 0, 0), (1000, 0, 0)]]
    outcome = action.send(goal).handle.get_result_async()
    world.run_until("a command", lambda: any(robot.command))
    return process, world, outcome


@pytest.mark.parametrize("task", TASKS)
def test_sigterm_aborts_every_goal_of_a_planner(task, start_planner, client):
    planner = start_planner(task, map_wait_s=600.0)
    others = []
    if task == "pickup":
        nav2 = client.action(ComputePathToPose, "compute_path_to_pose")
        others.append(nav2.send(ComputePathToPose.Goal()).handle.get_result_async())
    outcome = await_feedback(client, planner.send(goal_of(trip(task, *ENDS))))
    planner.process.send_signal(signal.SIGTERM)
    assert assert_aborted(client, outcome).status == "shutting_down"
    for other in others:
        assert_aborted(client, other)
    assert planner.process.wait(30) == 0


def test_a_plan_that_sigint_cuts_short_is_no_success(start_planner, client):
    planner, cells, ends = start_planner("fleet"), floor(30), [(0.5, 0.5), (29.5, 0.5)]
    cells[1:, 10:20] = WALL
    planner.publish("map", occupancy(cells))
    # They cannot both take their best way, so the search goes on until its time limit.
    swap = {"robots": [member("a", *ends), member("b", *ends[::-1])]}
    goal = planner.send(goal_of(trip("fleet", *ends, time_limit_s=600) | swap))
    outcome = await_feedback(client, goal, lambda feedback: feedback.best_cost > 0)
    planner.process.send_signal(signal.SIGINT)
    assert assert_aborted(client, outcome).status == "shutting_down"


def test_sigterm_aborts_a_path_and_stops_the_robot(nodes, client):
    process, world, outcome = cruise(nodes, client)
    process.send_signal(signal.SIGTERM)
    assert_aborted(client, outcome, FollowPath.Result.UNKNOWN)
    client.wait_for("a zero", lambda: not any(world.robots[0].command))
    assert process.wait(30) == 0


@pytest.fixture
def drill(domain, monkeypatch):
    """Nodes in which a duty panics once, after their first goal has been accepted."""

    @contextmanager
    def drill(duty):
        monkeypatch.setenv("JOULE_PANIC_DRILL", duty)
        # A backtrace takes long, and would count as time spent on preparing.
        monkeypatch.setenv("RUST_BACKTRACE", "0")
        with Nodes(domain) as nodes, Client(domain) as client:
            yield nodes, client
            assert f"an internal error in `{duty}`: {DRILLED}" in nodes.output()

    return drill


@pytest.mark.parametrize("duty", ["batteries", "diagnostics", "expiry", "spin"])
def test_a_node_that_loses_a_duty_aborts_its_goals_and_exits(drill, duty):
    with drill(duty) as (nodes, client):
        planner = Planner(nodes, client, "pickup", map_wait_s=600).connect()
        outcome = planner.send(route()).handle.get_result_async()
        assert duty in assert_aborted(client, outcome).error_msg
        assert planner.process.wait(30) == 1


def test_a_follower_that_loses_a_duty_stops_its_robot(drill):
    with drill("diagnostics") as (nodes, client):
        process, world, outcome = cruise(nodes, client)
        world.run_until("a stop", lambda: not any(world.robots[0].command))
        assert_aborted(client, outcome, FollowPath.Result.UNKNOWN)
        assert process.wait(30) == 1


def test_a_panic_while_preparing_costs_no_goal_and_no_later_map(drill):
    with drill("preparation") as (nodes, client):
        planner = Planner(nodes, client, "pickup", map_wait_s=600).connect()
        waiting = planner.send(route())
        planner.publish("map", occupancy(floor(10)))
        assert waiting.outcome().result.status == "optimal"
        client.wait_for("the panic", lambda: "carrying on" in nodes.output())
        planner.publish("map", occupancy(floor(11)))
        client.wait_for("the next maps", lambda: "prepared the maps" in nodes.output())


def test_a_panic_while_setting_a_parameter_refuses_that_change(drill):
    with drill("parameters") as (nodes, client):
        Planner(nodes, client, "pickup", map_wait_s=0).connect().run(route())
        parameters = Parameters(client, "pickup_planner")
        assert DRILLED in parameters.refusals({"robot.speed_mps": 0.5})[0]
        parameters.set({"robot.speed_mps": 0.5})


def test_a_map_is_decoded_once_and_a_panic_costs_only_that_map(drill):
    with drill("decoding") as (nodes, client):
        planner, closed = Planner(nodes, client, "pickup").connect(), floor(10)
        closed[:, 5] = WALL
        planner.publish("map", occupancy(floor(10)))
        client.wait_for("the map", lambda: "received a map" in nodes.output())
        assert not planner.run(route()).warnings
        # It comes on two subscriptions. A second decoding would succeed, and close the way.
        planner.publish("map", occupancy(closed))
        planner.diagnostics(lambda values: DRILLED in values["message"])
        result = planner.run(route())
        assert result.status == "optimal" and DRILLED in str(result.warnings)
        planner.publish("map", occupancy(closed))
        assert not planner.run_until(route(), lambda r: r.status == "no_path").warnings
