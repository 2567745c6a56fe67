"""tour_planner."""

import math

import numpy
import pytest
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from joule_tools.cli import joule, write_json
from joule_tools.client import LATCHED
from joule_tools.convert import point_stamped, pose_stamped, yaw_of
from joule_tools.tasks import tour as task
from support import files
from support.demo import result_in, run_demo
from support.messages import WALL, battery, drawn, floor, occupancy, points, transform
from support.planner import J_PER_M, RANGED

CHARGING = {**RANGED, "charge_power_w": 100.0}
CAR = {"drive": "car", "wheelbase_m": 0.8, "max_steer_deg": 40.0, "radius_m": 0.3}


def tour(*goals, start=(0.5, 0.5), **keys):
    """A goal from scenario keys. With no `start` or `soc`, the node must find them itself."""
    message = task.goal({"start": start or (0, 0), "goals": goals, "time_limit_s": 2, **keys})
    message.use_start, message.use_soc = start is not None, "soc" in keys
    return message


def stops(result):
    return [(task.KINDS[stop.kind], stop.index) for stop in result.stops]


@pytest.fixture
def plane(start_planner):
    return start_planner("tour", robot=CHARGING, required_maps="none")


def at_charge(planner, goal, reading, soc):
    def accept(result):
        return result.soc and result.soc[0] == pytest.approx(soc)

    return planner.run_until(goal, accept, battery_state=reading)


def test_a_trajectory_is_returned_published_and_marked(nodes, client, tmp_path):
    walls = floor(20, 12)
    walls[:8, 10] = WALL
    file = files.ros_map(tmp_path / "walls.yaml", walls)
    keys = {"task": "tour", "map": {"occupancy": file}, "robot": "husky_a300", "soc": 0.102}
    keys |= {"start": [2, 2, 0], "goals": [[17, 2, -1.5], [5, 9]], "chargers": [[7, 5]]}
    keys |= {"return_to_start": True, "time_limit_s": 3}
    # With the shipped parameters.
    nodes.launch("tour.launch.xml", occupancy=file)
    action = client.action(task.ACTION, task.ACTION_NAME)
    goal = task.goal(keys)
    result = client.wait_for("a tour", lambda: (r := action.run(goal)).error_code != 211 and r)
    files.check(tmp_path, keys, result)
    assert len(result.controls) + 1 == len(result.path.poses) == len(result.soc)
    assert result.recharges == 1

    paths = client.listen(Path, "plan", LATCHED)
    markers = client.listen(MarkerArray, "markers", LATCHED)
    client.wait_for("the plan and its markers", lambda: paths and markers)
    assert paths == [result.path]
    assert [marker.ns for marker in markers[0].markers[1:]] == ["goals", "goals", "chargers"]


def test_a_forgotten_map_is_named(start_planner):
    result = start_planner("tour", map_wait_s=0.1).run(tour((5, 5)))
    assert result.error_code == result.MISSING_INPUT
    assert "`map`" in result.error_msg


def test_an_open_plane_gives_way_to_a_map(plane):
    goal = tour((2.5, 0.5), soc=1)
    result = plane.run(goal)
    assert (result.status, result.length_m) == ("optimal", 2)
    assert "open plane" in result.warnings[0]
    result = plane.run_until(goal, lambda r: r.length_m > 2, map=occupancy(drawn("...", ".#.")))
    assert (result.length_m, result.warnings) == (4, [])


def test_each_failure_has_its_code(start_planner):
    planner = start_planner("tour", robot=RANGED)
    planner.plan(tour(), map=occupancy(drawn("..#."), cell_m=10))
    for goal, code, words in [
        (tour((5, 5), algorithm="magic"), 201, "magic"),
        (tour((5, 5), start=None), 202, "base_link"),
        (tour((5, 5), start=(-1, 5)), 203, "the start"),
        (tour((5, 5), (40, 5)), 204, "goal 1"),
        (tour((5, 5), start=(25, 5)), 205, "the start"),
        (tour((5, 5), (25, 5)), 206, "goal 1"),
        (tour((5, 5), chargers=[(25, 5)]), 206, "charger 0"),
        (tour((15, 5), time_limit_s=1e-6), 207, "time limit"),
        (tour((5, 5), (math.nan, 5)), 209, "goal 1"),
        (tour((5, 5), goal_tolerance_m=-1), 209, "goal_tolerance_m"),
        (tour((5, 5), soc=80), 209, "soc"),
    ]:
        outcome = planner.send(goal).outcome()
        assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
        assert words in outcome.result.error_msg
    result = planner.run(tour((5, 5), (35, 5)))
    assert (result.error_code, list(result.unserved_goals)) == (result.NO_VALID_PATH, [1])
    assert math.isnan(result.battery_needed_wh)


def test_a_goal_out_of_range_is_named_with_the_battery_that_would_do(plane):
    result = plane.run(tour((10, 0), (160, 0), start=(0, 0), soc=1))
    assert (result.error_code, list(result.unserved_goals)) == (result.BATTERY_LOW, [1])
    assert result.battery_needed_wh == pytest.approx(2 * RANGED["battery_wh"], rel=0.02)


def test_the_charge_is_read_in_each_of_its_forms(plane, nodes):
    goal = tour((5, 5))
    at_charge(plane, goal, battery(0.8), 0.8)
    at_charge(plane, goal, battery(math.nan, charge=30.0, capacity=40.0), 0.75)
    at_charge(plane, goal, battery(80), 0.8)
    assert sum("percentage" in line for line in nodes.output().splitlines()) == 1
    result = plane.run_until(goal, lambda r: not r.soc, battery_state=battery(math.nan))
    assert math.isnan(result.stops[0].soc)
    assert any("the charge is unknown" in warning for warning in result.warnings)


def test_below_the_reserve_it_goes_to_the_nearest_charger_and_says_so(plane):
    goal = tour((9, 0), start=(0, 0), chargers=[(3, 0), (-1, 0)])
    result = at_charge(plane, goal, battery(0.15), 0.15)
    assert stops(result) == [("charger", 1), ("goal", 0)]
    assert any("reserve" in warning for warning in result.warnings)


def test_after_charging_is_cut_short_the_measured_charge_counts(plane):
    goal = tour((60, 0), start=(0, 0), chargers=[(0, 0)])
    assert stops(at_charge(plane, goal, battery(1), 1)) == [("goal", 0)]
    result = at_charge(plane, goal, battery(0.3), 0.3)
    assert stops(result) == [("charger", 0), ("goal", 0)]
    assert result.duration_s == pytest.approx(60 + 70 * J_PER_M / 100)


def test_places_are_transformed_and_headings_count_only_when_asked_for(plane):
    goal = tour(start=None, soc=0.25)
    goal.goals = [pose_stamped((20, 0, 0.25), "dock")]
    goal.chargers = [point_stamped((1, 0), "dock")]
    tree = transform("map", "dock", 5, 0, math.pi / 2)
    tree.transforms += transform("map", "base_link", 4, 1).transforms
    result = plane.plan(goal, tf_static=tree)
    assert points(result.path) == pytest.approx(numpy.array([(4, 1), (5, 1), (5, 1), (5, 20)]))
    assert yaw_of(result.path.poses[-1].pose.orientation) == pytest.approx(math.pi / 2 + 0.25)
    goal.use_goal_yaw = False
    assert yaw_of(plane.run(goal).path.poses[-1].pose.orientation) == pytest.approx(math.pi / 2)
    goal.goals[0].header.frame_id = "nowhere"
    result = plane.run(goal)
    assert result.error_code == result.TF_ERROR
    assert "goal 0" in result.error_msg


def test_a_car_leaves_a_wall_and_comes_back_to_its_place_at_another_heading(
    start_planner, tmp_path
):
    walls = floor(12)
    walls[:, 0] = WALL
    planner = start_planner("tour", robot=CAR)
    maps = {"occupancy": files.ros_map(tmp_path / "walls.yaml", walls, origin=(0, 0, 1.56))}
    for start, goal, warned in [((-6, 1.315, 1.56), (-6, 8), 1), ((-6, 6, 0), (-6, 6, 1.57), 0)]:
        result = planner.plan(tour(goal, start=start), map=occupancy(walls, origin=(0, 0, 1.56)))
        keys = {"task": "tour", "map": maps, "robot": CAR, "start": start, "goals": [goal]}
        files.check(tmp_path, keys, result)
        assert sum("closer to a wall" in warning for warning in result.warnings) == warned


def test_maps_alternate_while_goals_run(start_planner):
    coarse, fine = floor(100), floor(200)
    coarse[:90, 50], fine[20:, 100] = WALL, WALL
    maps = [occupancy(coarse), occupancy(fine, cell_m=0.5)]
    planner, goal = start_planner("tour"), tour((95.1, 50.1), start=(5.1, 50.1))
    on_coarse = planner.plan(goal, map=maps[0]).length_m
    on_fine = planner.run_until(goal, lambda r: r.length_m != on_coarse, map=maps[1]).length_m
    running = []
    for turn in range(6):
        planner.publish("map", maps[turn % 2])
        running.append(planner.send(goal))
    assert {goal.outcome().result.length_m for goal in running} <= {on_coarse, on_fine}


def test_a_cancelled_search_returns_its_best_tour_and_publishes_nothing(plane, client):
    paths = client.listen(Path, "plan", LATCHED)
    places = numpy.random.default_rng(1).uniform(0, 1, (1000, 2))
    goal = plane.send(tour(*places, soc=1, time_limit_s=600))
    client.wait_for("a first tour", lambda: any(heard.best_cost > 0 for heard in goal.feedback))
    goal.cancel()
    outcome = goal.outcome()
    assert (outcome.status, len(outcome.result.stops)) == (GoalStatus.STATUS_CANCELED, 1000)
    following = plane.run(tour((1, 1)))
    assert client.wait_for("the next plan", lambda: paths) == [following.path]


def test_the_demo_sends_the_example_and_an_open_plane(tmp_path):
    joule("example", "tour", tmp_path)
    run_demo(tmp_path / "example", tmp_path / "tour.yaml")
    assert result_in(tmp_path / "example")["recharges"] > 0
    keys = {"task": "tour", "start": [0, 0], "goals": [[3, 4]], "return_to_start": True}
    run_demo(tmp_path / "plane", write_json(tmp_path / "plane.yaml", keys))
    assert result_in(tmp_path / "plane")["length_m"] == 10


def test_a_schedule_on_the_users_own_roads(start_planner, tmp_path):
    robot = CHARGING | {"charge_curve": "[[0.5, 0.5]]"}
    planner = start_planner("tour", robot=robot, map_wait_s=0.1)
    goals = [{"at": [1, 0], "window_s": [500, 510], "service_s": 5}, {"at": [2, 0], "value": 4}]
    roads_m = [[0, 9, None, 1], [9, 0, None, 8], [9, 9, 0, 9], [1, 8, None, 0]]
    keys = {"task": "tour", "start": [0, 0], "soc": 0.02, "goals": goals, "distances_m": roads_m}
    keys |= {"chargers": [{"at": [3, 0], "power_w": 50}], "charging": "partial"}
    keys |= {"robot": robot | {"charge_curve": [[0.5, 0.5]]}}
    result = planner.run(task.goal(keys))
    files.check(tmp_path, keys, result)
    assert (list(result.skipped_goals), result.stops[-1].departure_s) == ([1], 505)

    late = planner.run(task.goal(keys | {"deadline_s": 100}))
    assert (late.error_code, late.deadline_needed_s) == (late.NO_VALID_PATH, 505)
    assert "full or partial" in planner.run(task.goal(keys | {"charging": "some"})).error_msg
