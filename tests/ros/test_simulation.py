"""The short form of scripts/simulate, and proof that the simulator can tell a failure."""

import itertools
import math

import numpy
import pytest

from joule_sim.__main__ import passes
from joule_sim.base import IDLE_POWER_W, Base, motors
from joule_sim.drivers import walker
from joule_sim.missions import MISSIONS, SHORT_FORM, crossing
from joule_sim.missions.journey import MISPREDICTED, Journey
from joule_sim.mujoco_sim import Mujoco
from joule_sim.mujoco_sim.site import rectangles
from joule_sim.trial import Failed
from support.worlds import ROBOT


@pytest.mark.parametrize("mission", [name for name in SHORT_FORM if name != "dock"])
def test_mission_in_gazebo(mission, gazebo, capsys):
    assert passes(mission, MISSIONS[mission][0], gazebo), capsys.readouterr().out


@pytest.mark.parametrize("mission", ["pickup", "tour", "push"])
def test_mission_in_mujoco(mission, capsys):
    assert passes(mission, MISSIONS[mission][0], Mujoco), capsys.readouterr().out


@pytest.mark.parametrize("predicted_j", [940, 1060])
def test_a_prediction_that_is_off_by_over_five_percent_fails(predicted_j):
    assert Journey(960, 1000, 5).judged("more")[1:] == ["more"]
    with pytest.raises(Failed, match=MISPREDICTED):
        Journey(predicted_j, 1000, 5).judged()


@pytest.mark.parametrize(
    ("driven_s", "predicted_j", "holds"),
    [
        (114, 910, True),
        (116, 1000, False),
        (84, 1000, False),
        (100, 890, False),
        (100, 1110, False),
    ],
)
def test_a_crossing_must_hold_in_time_and_in_energy(driven_s, predicted_j, holds):
    outcome = crossing.Outcome(100, driven_s, Journey(predicted_j, 1000, 5), 15, [])
    assert outcome.holds() == holds


def test_shared_crossing_trips_are_repeatable_and_run_both_ways(reference_data):
    robots = crossing.scenario("depot_1")["robots"]
    assert robots == crossing.scenario("depot_1")["robots"]
    eastwards_m = [robot["goal"][0] - robot["start"][0] for robot in robots]
    assert min(eastwards_m[::2]) > 10
    assert max(eastwards_m[1::2]) < -10
    ends = [robot[end][:2] for robot in robots for end in ("start", "goal")]
    assert all(math.dist(a, b) >= 2 for a, b in itertools.combinations(ends, 2))


def test_an_executor_that_hears_nothing_of_the_person_hits_them(monkeypatch, capsys):
    monkeypatch.setitem(walker.TOPICS, "people", "unheard")
    assert not passes("fleet", MISSIONS["fleet"][0], Mujoco)
    assert "touched person_0" in capsys.readouterr().out


def test_stalled_motors_draw_power_and_the_battery_reports_it():
    base = Base(ROBOT, soc=0.5)
    at_rest = base.battery.reading()
    for _ in range(200):
        torques_nm = base.step((1.0, 0.0), [0.0] * 4, 0.0, 0.005)
    reading = base.battery.reading()
    drawn_w = IDLE_POWER_W + 4 * motors.WINDING_W_PER_NM2 * motors.MAX_TORQUE_NM**2
    assert torques_nm == [motors.MAX_TORQUE_NM] * 4
    assert -reading.voltage_v * reading.current_a == pytest.approx(drawn_w, abs=2)
    assert 24 < reading.voltage_v < at_rest.voltage_v - 1


def test_rectangles_cover_exactly_the_solid_cells():
    solid = numpy.random.default_rng(1).random((12, 9)) < 0.6
    covered = numpy.zeros(solid.shape, int)
    for centre, size in rectangles(solid.tolist(), 0.5):
        left, bottom = (2 * numpy.array(centre) - size).astype(int)
        right, top = (2 * numpy.array(centre) + size).astype(int)
        covered[bottom:top, left:right] += 1
    assert (covered == solid).all()
