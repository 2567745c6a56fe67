"""Real panics inside the planners, set off by JOULE_PANIC_DRILL in the node's environment."""

import numpy
import pytest
from action_msgs.msg import GoalStatus

from joule_tools.client import Client
from joule_tools.launch_xml import Node
from joule_tools.nodes import Nodes
from joule_tools.trips import goal_of, trip
from support.fleet import member
from support.messages import WALL, floor, occupancy
from support.planner import ROBOT, Planner

CELLS = floor(30)
CELLS[1:, 10:20] = WALL
ENDS = (0.5, 0.5), (29.5, 0.5)
PLACES = (numpy.random.default_rng(1).integers(0, 10, (30, 2)) + 0.5).tolist()
# They cannot both take their best way, so the search goes on until its time limit.
SWAP = {"robots": [member("a", *ENDS), member("b", *ENDS[::-1])]}


@pytest.mark.parametrize(
    ("task", "keys", "trap"),
    [
        ("pickup", {}, "goal:0"),
        # This one holds the lock on the tables that all goals share.
        ("pickup", {"algorithm": "pcpd", "collect": [{"mass_kg": 1, "at": PLACES}]}, "rayon:0"),
        ("tour", {}, "goal:0"),
        ("tour", {"goals": PLACES}, "rayon:0"),
        ("push", {"objects": PLACES[:3]}, "goal:0"),
        ("fleet", SWAP, "rayon:0"),
        ("fleet", SWAP, "scoped:0"),
        ("fleet", SWAP, "scoped:2000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_panic_aborts_its_goal_and_no_other(task, keys, trap, domain, monkeypatch):
    monkeypatch.setenv("JOULE_PANIC_DRILL", f"0:{trap}")
    monkeypatch.setenv("RAYON_NUM_THREADS", "2")
    # With a price on turning, a fleet works out its bounds on rayon.
    robot = {**ROBOT, "turn_energy_j": 10.0, "idle_power_w": 10.0}
    with Nodes(domain) as nodes, Client(domain, watchdog=nodes.require_alive) as client:
        planner = Planner(nodes, client, task, robot, map_wait_s=600).connect()
        # Both wait for the map, so they are active together. The first must not use up its limit.
        doomed = planner.send(goal_of(trip(task, *ENDS, time_limit_s=600) | keys))
        beside = planner.send(goal_of(trip(task, *ENDS)))
        planner.publish("map", occupancy(CELLS))

        outcome = doomed.outcome()
        assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, 200)
        assert outcome.result.status == "internal_error"
        assert "JOULE_PANIC_DRILL asked for this" in nodes.output()
        assert beside.outcome().result.status == "optimal"
        again = trip(task, *ENDS, time_limit_s=1 if keys is SWAP else 20) | keys
        assert planner.send(goal_of(again)).outcome().status == GoalStatus.STATUS_SUCCEEDED


def test_a_request_for_panics_that_cannot_be_read_stops_the_node(domain, monkeypatch):
    monkeypatch.setenv("JOULE_PANIC_DRILL", "yes")
    with Nodes(domain) as nodes:
        assert nodes.start(Node("push_planner")).wait(30) == 2
        assert "JOULE_PANIC_DRILL" in nodes.output()
