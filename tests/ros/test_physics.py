"""Both simulators' physics, without nodes: the motors, the battery, contacts and the lidar."""

import math

import numpy
import pytest

from joule_sim.base import IDLE_POWER_W, chassis, lidar, motors
from joule_sim.physics import PERSON_RADIUS_M
from support.worlds import ROBOT, ramp, scenario, walls

AHEAD, STOP = {"husky": (1.0, 0.0)}, {"husky": (0.0, 0.0)}
A200 = ROBOT | {"mass_kg": 70}
BOX = {"size_m": [1, 1], "mass_kg": 9}


@pytest.fixture
def build(simulator, nodes, client, tmp_path_factory):
    return lambda **keys: simulator.build(
        scenario(**keys), nodes, client, tmp_path_factory.mktemp("world")
    )


def drive(world, command, duration_s):
    return world.advance({"husky": command}, duration_s).robots["husky"]


@pytest.mark.parametrize(
    ("slope", "carried_kg", "collected_kg"), [(0, 0, 0), (0, 20, 30), (0.2, 0, 50), (-0.3, 0, 0)]
)
def test_the_battery_pays_for_rolling_climbing_and_idling(
    build, tmp_path, slope, carried_kg, collected_kg
):
    collect = [{"mass_kg": kg, "at": [[5, 0]]} for kg in (collected_kg, 15)]
    world = build(task="pickup", payload_kg=carried_kg, collect=collect, **ramp(tmp_path, slope))
    world.add_payload("husky", collected_kg)
    before, after = drive(world, (1.0, 0.0), 2), drive(world, (1.0, 0.0), 10)

    run_m = math.dist(before.at, after.at)
    force_n = (80 + carried_kg + collected_kg) * 9.81 * (chassis.ROLLING_RESISTANCE + slope)
    torque_nm = force_n * math.cos(math.atan(slope)) * chassis.WHEEL_RADIUS_M / 4
    motors_j = force_n * run_m + 4 * motors.WINDING_W_PER_NM2 * torque_nm**2 * 10
    assert run_m == pytest.approx(10, rel=0.1)
    assert after.motion.position[2] == pytest.approx(200 + slope * after.at[0], abs=0.05)
    assert after.used_j - before.used_j == pytest.approx(
        max(0, motors_j) + IDLE_POWER_W * 10, rel=0.05
    )
    assert (before.soc - after.soc) * 360_000 == pytest.approx(after.used_j - before.used_j)


def motors_power_w(world, command):
    before, after = drive(world, command, 2), drive(world, command, 3)
    return (after.used_j - before.used_j) / 3 - IDLE_POWER_W


def test_a_metre_and_a_quarter_turn_cost_what_they_cost_a_real_husky_on_asphalt(build):
    world = build(robot=A200)
    assert motors_power_w(world, (1.0, 0.0)) == pytest.approx(86, rel=0.05)
    assert motors_power_w(world, (0.0, 0.5)) * math.pi == pytest.approx(640, rel=0.05)
    assert motors_power_w(world, (0.0, 0.0)) < 1


def test_in_gazebo_gentle_curves_cost_about_what_they_cost_a_real_husky(gazebo, nodes, tmp_path):
    """The means of the logs on asphalt, between 0.45 and 0.7 m/s."""
    world = gazebo.build(scenario(robot=A200), nodes, None, tmp_path)
    assert motors_power_w(world, (0.59, 0.055)) == pytest.approx(105, rel=0.2)
    assert motors_power_w(world, (0.57, 0.11)) == pytest.approx(159, rel=0.2)
    # No strain is left between the two sides.
    assert motors_power_w(world, (1.0, 0.0)) == pytest.approx(86, rel=0.05)


def test_shared_real_drives_cost_about_as_much_when_they_are_replayed(build, reference_data):
    # Gazebo's floor ends a little beyond the places that the scenario names.
    world = build(robot=A200 | {"battery_wh": 1000}, goals=[[-400, -400], [400, 400]])
    measured_j = simulated_j = 0.0
    for file in sorted((reference_data / "data/husky_logs").glob("asphalt_0[03456]*.csv")):
        log, state = numpy.genfromtxt(file, delimiter=",", names=True), drive(world, (0, 0), 1)
        simulated_j -= state.used_j
        for row, duration_s in zip(log, numpy.diff(log["time_s"]), strict=False):
            state = drive(
                world, (float(row["speed_mps"]), float(row["yaw_rate_rps"])), float(duration_s)
            )
            measured_j += row["power_w"] * duration_s
            simulated_j -= IDLE_POWER_W * duration_s
        simulated_j += state.used_j
    print(f"measured {measured_j:.0f} J, simulated {simulated_j:.0f} J")
    assert simulated_j == pytest.approx(measured_j, rel=0.2)


def test_a_robot_turns_slowly_on_a_height_map_without_spinning_a_wheel(build, tmp_path):
    world = build(payload_kg=50, **ramp(tmp_path, 0.01))
    assert drive(world, (0.0, -0.2), 8).yaw == pytest.approx(-1.6, abs=0.15)


def test_a_flat_battery_stops_the_robot_and_only_a_charger_fills_it(build):
    world = build(soc=0.002, chargers=[[0, 0]])
    assert drive(world, (0, 0), 1).soc == pytest.approx(0.002 + 400 / 360_000, rel=0.02)
    flat = drive(world, (1.0, 0.0), 20)
    assert (flat.soc, drive(world, (0, 0), 1).soc) == (0, 0)
    assert 5 < flat.at[0] < 10


def test_soft_ground_takes_more_and_the_first_charger_that_is_stopped_on_is_dead(build):
    chargers = [[1, 0], [3, 0], [5, 0]]
    world = build(soc=0.5, chargers=chargers, rolling_resistance=0.3, dead_chargers=1)
    before, after = drive(world, (1.0, 0.0), 1.5), drive(world, (1.0, 0.0), 1.5)
    assert after.used_j - before.used_j > 1.5 * (0.3 * 80 * 9.81 + IDLE_POWER_W)
    for charges in (False, True):
        before, after = drive(world, (0.0, 0.0), 1), drive(world, (0.0, 0.0), 1)
        assert (after.soc > before.soc) == charges
        drive(world, (1.0, 0.0), 2)
    assert world.advance(STOP, 0).dead_chargers == [1]


def test_contacts_are_noticed_and_a_near_miss_is_none(build, tmp_path):
    lanes = {"clear": 0, "scraper": 4, "rude": 8, "rammer": 12}
    robots = [{"name": name, "start": [0, y, 0]} for name, y in lanes.items()]
    robots.append({"name": "struck", "start": [3, 12, 1]})
    world = build(
        task="fleet",
        map=walls(tmp_path, [(2.5, 0.4, 3.5, 1.4), (2.5, 4.3, 3.5, 5.3)]),
        robots=[keys | {"goal": [9, keys["start"][1]]} for keys in robots],
        people=[{"route": [[3, 6]]}],
    )
    world.move_person(0, (3, 8))
    commands = dict.fromkeys(lanes, (1.0, 0.0)) | {"struck": (0.0, 0.0)}
    after = world.advance(commands, 4)
    assert after.contacts == {("scraper", "wall"), ("rude", "person_0"), ("rammer", "struck")}
    assert after.robots["clear"].at[0] > 3.5


def test_a_box_is_seen_touched_and_pushed(build, tmp_path):
    world = build(task="push", map=walls(tmp_path, []), objects=[BOX | {"at": [3, 0, 0]}])
    ahead_m = world.advance(STOP, lidar.PERIOD_S, ["husky"]).scans["husky"][lidar.RAYS // 2]
    assert ahead_m == pytest.approx(2.5 - lidar.MOUNT_M[0], abs=0.02)
    after = world.advance(AHEAD, 4)
    assert after.contacts == {("husky", "object_0")}
    assert after.objects[0][0] == pytest.approx(after.robots["husky"].at[0] + 0.995, abs=0.05)


def test_the_lidar_sees_a_wall_and_a_person_where_they_are_at_that_moment(build, tmp_path):
    world = build(
        task="fleet",
        map=walls(tmp_path, [(6, -3, 7, 3)]),
        robots=[{"name": "husky", "start": [0, 0, 0], "goal": [4, 0]}],
        people=[{"route": [[-3, -3]]}],
    )
    right, ahead, left = (
        lidar.RAYS // 2 + round(side * math.pi / 2 / lidar.INCREMENT_RAD) for side in (-1, 0, 1)
    )
    world.advance(AHEAD, 1)
    for _ in range(20):
        now = world.advance(AHEAD, lidar.PERIOD_S, ["husky"])
        eye_m = now.robots["husky"].at[0] + lidar.MOUNT_M[0]
        assert now.scans["husky"][ahead] == pytest.approx(6 - eye_m, abs=0.02)
    world.move_person(0, (world.advance(STOP, 1).robots["husky"].at[0] + lidar.MOUNT_M[0], 2))
    ranges_m = world.advance(STOP, lidar.PERIOD_S, ["husky"]).scans["husky"]
    assert len(ranges_m) == lidar.RAYS
    assert ranges_m[left] == pytest.approx(2 - PERSON_RADIUS_M, abs=0.02)
    assert ranges_m[0] == ranges_m[right] == ranges_m[-1] == math.inf
