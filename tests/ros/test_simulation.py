"""The short form of scripts/simulate, and proof that the simulator can tell a failure."""

import math

import numpy
import pytest

from joule_sim.__main__ import passes
from joule_sim.base import IDLE_POWER_W, Base, chassis, motors
from joule_sim.drivers import walker
from joule_sim.missions import MISSIONS, SHORT_FORM
from joule_sim.missions.journey import MISPREDICTED, Journey
from joule_sim.mujoco_sim import Mujoco
from joule_sim.mujoco_sim.site import Site, Terrain, rectangles
from joule_sim.mujoco_sim.world import MujocoWorld
from joule_sim.trial import Failed

ROBOT = {"mass_kg": 80, "battery_wh": 100, "charge_power_w": 400}
ALONE = {"robot": ROBOT, "start": [0, 0, 0]}
AHEAD, STOP = {"husky": (1.0, 0.0)}, {"husky": (0.0, 0.0)}


@pytest.mark.parametrize("mission", [name for name in SHORT_FORM if name != "dock"])
def test_mission(mission, capsys):
    passed = passes(mission, MISSIONS[mission][0], Mujoco)
    report = capsys.readouterr().out
    assert passed, report


@pytest.mark.parametrize("predicted_j", [940, 1060])
def test_a_prediction_that_is_off_by_over_five_percent_fails(predicted_j):
    assert Journey(960, 1000, 5).judged("more")[1:] == ["more"]
    with pytest.raises(Failed, match=MISPREDICTED):
        Journey(predicted_j, 1000, 5).judged()


def test_an_executor_that_hears_nothing_of_the_person_hits_them(monkeypatch, capsys):
    monkeypatch.setitem(walker.TOPICS, "people", "unheard")
    assert not passes("fleet", MISSIONS["fleet"][0], Mujoco)
    assert "touched person_0" in capsys.readouterr().out


@pytest.mark.parametrize(("slope", "payload_kg"), [(0, 0), (0, 50), (0.2, 50), (-0.3, 0)])
def test_the_battery_pays_for_rolling_climbing_and_idling(slope, payload_kg):
    heights_m = numpy.tile(slope * numpy.arange(41.0), (11, 1))
    world = MujocoWorld(ALONE, Site(Terrain(heights_m, 1, (10, 0, 0))))
    world.add_payload("husky", payload_kg)
    before = world.advance(AHEAD, 2).robots["husky"]
    after = world.advance(AHEAD, 10).robots["husky"]

    run_m = math.dist(before.at, after.at)
    force_n = (80 + payload_kg) * 9.81 * (chassis.ROLLING_RESISTANCE + slope)
    torque_nm = force_n * math.cos(math.atan(slope)) * chassis.WHEEL_RADIUS_M / 4
    motors_j = force_n * run_m + 4 * motors.WINDING_W_PER_NM2 * torque_nm**2 * 10
    assert run_m == pytest.approx(10, rel=0.1)
    assert after.used_j - before.used_j == pytest.approx(
        max(0, motors_j) + IDLE_POWER_W * 10, rel=0.05
    )
    assert (before.soc - after.soc) * 360_000 == pytest.approx(after.used_j - before.used_j)


def motors_power_w(world, command):
    before, after = (world.advance({"husky": command}, s).robots["husky"] for s in (2, 3))
    return (after.used_j - before.used_j) / 3 - IDLE_POWER_W


def a200():
    return MujocoWorld(ALONE | {"robot": ROBOT | {"mass_kg": 70}}, Site())


def test_a_metre_and_a_quarter_turn_cost_what_they_cost_a_real_husky_on_asphalt():
    world = a200()
    assert motors_power_w(world, (1.0, 0.0)) == pytest.approx(86, rel=0.05)
    assert motors_power_w(world, (0.0, 0.5)) * math.pi == pytest.approx(640, rel=0.05)
    assert motors_power_w(world, (0.0, 0.0)) < 1


def test_shared_real_drives_cost_about_as_much_when_they_are_replayed(reference_data):
    measured_j = simulated_j = 0.0
    for file in sorted((reference_data / "data/husky_logs").glob("asphalt_0[03456]*.csv")):
        log, world = numpy.genfromtxt(file, delimiter=",", names=True), a200()
        for row, duration_s in zip(log, numpy.diff(log["time_s"]), strict=False):
            world.advance({"husky": (row["speed_mps"], row["yaw_rate_rps"])}, duration_s)
            measured_j += row["power_w"] * duration_s
            simulated_j -= IDLE_POWER_W * duration_s
        simulated_j += world.advance(STOP, 0).robots["husky"].used_j
    assert simulated_j == pytest.approx(measured_j, rel=0.2)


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


def test_a_flat_battery_stops_the_robot_and_only_a_charger_fills_it():
    world = MujocoWorld(ALONE | {"soc": 0.002, "chargers": [[0, 0]]}, Site())
    charged = world.advance(STOP, 1).robots["husky"]
    assert charged.soc == pytest.approx(0.002 + 400 / 360_000, rel=0.02)
    flat = world.advance(AHEAD, 20).robots["husky"]
    assert flat.soc == 0
    assert 5 < flat.at[0] < 10


@pytest.mark.parametrize(
    ("keys", "walls", "touched"),
    [
        ({}, [((3, 0.9), (1, 1))], set()),
        ({}, [((3, 0.8), (1, 1))], {("husky", "wall")}),
        ({"people": [{"route": [[3, 0]]}]}, [], {("husky", "person_0")}),
        (
            {"objects": [{"at": [3, 0], "size_m": [1, 1], "mass_kg": 9}]},
            [],
            {("husky", "object_0")},
        ),
        (
            {"robots": [{"name": "husky"}, {"name": "other", "start": [3, 0, 1]}]},
            [],
            {("husky", "other")},
        ),
    ],
)
def test_contacts_are_noticed(keys, walls, touched):
    world = MujocoWorld(ALONE | keys, Site(walls=walls))
    assert world.advance(AHEAD | {"other": (0.0, 0.0)}, 4).contacts == touched


def test_rectangles_cover_exactly_the_solid_cells():
    solid = numpy.random.default_rng(1).random((12, 9)) < 0.6
    covered = numpy.zeros(solid.shape, int)
    for centre, size in rectangles(solid.tolist(), 0.5):
        left, bottom = (2 * numpy.array(centre) - size).astype(int)
        right, top = (2 * numpy.array(centre) + size).astype(int)
        covered[bottom:top, left:right] += 1
    assert (covered == solid).all()
