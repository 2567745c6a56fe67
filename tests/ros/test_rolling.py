"""An elevation map that rolls along with the robot, as elevation_mapping_cupy publishes it."""

import itertools
import math

import numpy
import pytest

from joule_tools.tasks import TASKS
from joule_tools.trips import goal_of, trip
from support.messages import floor, grid_map, occupancy, points, transform
from support.pickup import route
from support.planner import HUSKY, listening

SIDE_M, CELL_M = 8, 0.04
ODOM = (3, -2, 0.5)
"""Where `odom` lies in `map`."""
SITE = {"map": occupancy(floor(300, 120), 0.1), "tf_static": transform("map", "odom", *ODOM)}


def window(robot, ground=lambda x, y: 0 * x):
    """In `odom`, with a blind spot under the robot. Both arguments are in `map`."""
    place, turn = complex(*ODOM[:2]), numpy.exp(1j * ODOM[2])
    centre = (complex(*robot) - place) / turn
    corner = [round((c - SIDE_M / 2) / CELL_M) * CELL_M for c in (centre.real, centre.imag)]
    rows, columns = numpy.indices((round(SIDE_M / CELL_M),) * 2) + 0.5
    cells = place + turn * (complex(*corner) + CELL_M * (columns + 1j * rows))
    heights = numpy.where(
        abs(cells - complex(*robot)) < 0.7, math.nan, ground(cells.real, cells.imag)
    )
    return grid_map(heights, CELL_M, start=(17, 60), frame="odom", corner=corner)


def pit(x, y):
    return numpy.where(numpy.hypot(x - 7, y - 6) < 1, math.nan, 0)


def clears_the_pit(path):
    places = points(path)
    dense = numpy.concatenate([numpy.linspace(*ends) for ends in itertools.pairwise(places)])
    return numpy.hypot(*(dense - (7, 6)).T).min() > 1.3


@pytest.mark.parametrize("task", TASKS)
def test_a_robot_on_its_blind_spot_sets_off_for_a_goal_beyond_the_window(start_planner, task):
    planner = start_planner(task, robot=HUSKY, required_maps="both", **listening(task))
    goal = goal_of(trip(task, (4.5, 6, 0), (24.5, 6), time_limit_s=3))
    result = planner.plan(goal, **SITE, elevation_map=window((4.5, 6), pit))
    path = TASKS[task].paths(result)[0]
    assert math.dist(points(path)[-1], (24.5, 6)) < 1
    assert clears_the_pit(path)
    assert any("beyond the elevation map" in warning for warning in result.warnings)


@pytest.mark.parametrize(("memory_mb", "remembers"), [(64, True), (0, False)])
def test_windows_seen_earlier_are_remembered(start_planner, memory_mb, remembers):
    planner = start_planner(
        "pickup", robot=HUSKY, required_maps="both", elevation_memory_mb=memory_mb
    )
    for x in (4.5, 10, 16, 22):
        # A post shows which window the planner has.
        def ground(xs, ys, x=x):
            return numpy.where(numpy.hypot(xs - x, ys - 9) < 0.3, math.nan, pit(xs, ys))

        def has_it(result):
            return result.status == "goal_occupied"

        there = route((x, 6, 0), (x, 9))
        planner.run_until(there, has_it, **SITE, elevation_map=window((x, 6), ground))
    back = planner.run(route((22, 6, math.pi), (2, 6), smooth=True))
    assert not back.error_code, back.error_msg
    assert clears_the_pit(back.smooth_path) == remembers


def test_a_cell_that_is_invalid_in_any_basic_layer_is_a_gap(start_planner):
    variance = floor(10) + 1e20
    variance[:, 5] = math.nan
    terrain = grid_map(floor(10), variance=variance)
    planner = start_planner("pickup")
    planner.plan(route(), elevation_map=terrain)
    terrain.basic_layers = ["elevation", "variance", "not_sent"]
    planner.run_until(route(), lambda result: result.status == "no_path", elevation_map=terrain)
    planner.run_until(route(goal=(4.5, 0.5)), lambda result: not result.error_code)


@pytest.mark.parametrize(("allowed", "error_code"), [(False, 208), (True, 0)])
def test_a_gap_is_crossed_only_with_allow_unseen_ground(start_planner, allowed, error_code):
    heights = floor(100, 40)
    heights[:, 50:55] = math.nan
    planner = start_planner("pickup", robot=HUSKY, allow_unseen_ground=allowed)
    result = planner.run_until(
        route((2, 2, 0), (8, 2)),
        lambda result: result.status != "missing_input",
        elevation_map=grid_map(heights, 0.1),
    )
    assert result.error_code == error_code
