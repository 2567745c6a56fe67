"""The simulator's yardsticks: distances between bodies, tracks, walls and people's walks."""

import math
import random

import numpy
import pytest
from nav_msgs.msg import OccupancyGrid

from joule_sim import walls
from joule_sim.base.battery import Reading
from joule_sim.clearance import Shape, Shapes
from joule_sim.drivers.driver import Place
from joule_sim.drivers.walker import Walker
from joule_sim.physics import Motion, RobotState
from joule_sim.track import Track
from joule_tools.convert import quaternion


def state(x, y, yaw=0.0, used_j=0.0, soc=1.0):
    turn = math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)
    return RobotState(Motion((x, y, 0), turn, (0, 0, 0), 0), used_j, soc, Reading(25, 0))


def any_shape(chance):
    size_m = chance.uniform(0, 2), chance.uniform(0, 1)
    place = chance.uniform(-2, 2), chance.uniform(-2, 2), chance.uniform(-4, 4)
    return Shape(*place, *size_m, chance.choice([0, 0.25]))


def points_of(shape):
    along, across = numpy.meshgrid(numpy.linspace(-0.5, 0.5, 41), numpy.linspace(-0.5, 0.5, 21))
    own = along * shape.length_m + 1j * across * shape.width_m
    return (complex(shape.x, shape.y) + own * numpy.exp(1j * shape.yaw)).ravel()


def test_a_gap_is_the_least_distance_between_the_points_of_two_shapes():
    chance, touching = random.Random(1), 0
    for _ in range(60):
        one, *others = (any_shape(chance) for _ in range(3))
        sampled_m = min(
            abs(points_of(one)[:, None] - points_of(other)).min() - one.radius_m - other.radius_m
            for other in others
        )
        gap_m = Shapes(others).gap_m(one)
        assert gap_m - 1e-9 <= max(0, sampled_m) <= gap_m + 0.04
        touching += gap_m == 0
    assert 10 < touching < 50


def test_crossed_bars_touch_though_neither_holds_a_corner_of_the_other():
    assert Shapes([Shape(0, 0, 0, 4, 0.1)]).gap_m(Shape(0, 0, 1.5, 4, 0.1)) == 0
    assert Shapes([]).gap_m(Shape(0, 0)) == math.inf


def test_a_track_skips_no_step_that_could_be_the_nearest():
    chance = random.Random(2)
    posts = Shapes([Shape(chance.uniform(0, 20), chance.uniform(1.2, 4)) for _ in range(30)])
    track, gaps_m = Track([state(0, 0)]), []
    for step in range(400):
        track.add(state(step / 20, 0.5 * math.sin(step / 30), step / 25), 0.05)
        track.measure_fixed({"posts": posts})
        gaps_m.append(posts.gap_m(track.hull))
    assert track.nearest["posts"].gap_m == min(gaps_m) > 0


def test_energy_counts_until_the_last_move_and_not_on_a_charger():
    track = Track([state(0, 0, soc=0.5)])
    for x, used_j, soc in [(1, 10, 0.4), (1, 15, 0.9), (1, 18, 0.8), (2, 30, 0.7), (2, 99, 0.6)]:
        track.add(state(x, 0, 0, used_j, soc), 1)
    assert (track.used_j, track.length_m) == (25, 2)


def test_a_place_is_missed_by_distance_or_by_yaw():
    assert Place([1, 0, 3.1]).miss(state(1.2, 0, -3.1)) is None
    assert Place([1, 0], 0.5).miss(state(1.7, 0, 2)) is None
    assert Place([1, 0]).miss(state(1.7, 0)) == "(1.00, 0.00) by 0.70 m"
    assert "yaw" in Place([1, 0, 0]).miss(state(1, 0, 1))


def grid_of(values, yaw=0.0):
    grid = OccupancyGrid(data=values.ravel().tolist())
    grid.info.height, grid.info.width = values.shape
    grid.info.resolution, grid.info.origin.orientation = 0.05, quaternion(yaw)
    return grid


def test_an_object_on_the_map_is_no_wall_but_the_wall_beside_it_is():
    values = numpy.zeros((40, 40), int)
    values[30], values[0, 0] = 100, -1
    wall = values != 0
    values[19:28, 9:21] = 100  # a box with a fringe, 0.1 m from the wall
    keys = {"map": {}, "objects": [{"at": [0.75, 1.2], "size_m": [0.5, 0.4]}]}
    assert (walls.wall_cells(grid_of(values), keys) == wall).all()
    assert not walls.wall_cells(grid_of(values), {"map": {"allow_unknown": True}})[0, 0]


def test_walls_turn_with_their_map():
    values = numpy.zeros((4, 40), int)
    values[:, 20:] = 100
    rim = walls.rim(values > 0, grid_of(values, math.pi / 2).info)
    assert rim.gap_m(Shape(-0.1, 0.25)) == pytest.approx(0.75)


@pytest.mark.parametrize(("repeat", "end_x"), [(False, 4), (True, 2.4)])
def test_a_walker_waits_walks_and_then_stays_or_returns(repeat, end_x):
    walker = Walker("cart_0", {"route": [[0, 0], [0, 0], [4, 0]], "repeat": repeat}, wait_s=1)
    for _ in range(800):
        walker.walk(0.01, lambda *_: False)
    assert walker.at == pytest.approx((end_x, 0), abs=0.05)
