"""The exported world in real Gazebo, with the stock plugins that a user's launch file runs."""

import json
import math
import os
import struct
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy
import pytest

from joule_sim.gazebo_server.transport import ranges_m
from joule_sim.gazebo_sim.remote import environment
from joule_tools.cli import joule, write_json
from joule_tools.gazebo import PYTHON_VARIABLE
from support import files
from support.messages import WALL

HUSKY = {"task": "tour", "robot": "husky_a300", "start": [0, 0]}
NOSE_M, LIDAR_M = 0.495, 0.455
SCAN, LIDAR_TF = "/model/husky/scan", "/model/husky/lidar_tf"


@pytest.fixture
def drive(gazebo, tmp_path):
    """Exports a scenario and runs its world through phases: see support/stock_gazebo.py."""
    python = os.environ[PYTHON_VARIABLE]

    def run(scenario, *phases, options=("--no-plan", "--no-lidar"), watchdog=False):
        joule("export", write_json(tmp_path / "s.yaml", HUSKY | scenario), tmp_path, *options)
        world = ElementTree.parse(tmp_path / "world.sdf")
        if not watchdog:
            # Its threads keep to the wall clock, so only a world without it can be hurried.
            world.find("world").remove(world.find(".//model[@name='command-watchdog']"))
            world.find(".//real_time_factor").text = "0"
        world.write(tmp_path / "run.sdf")
        program = Path(__file__).parent / "support" / "stock_gazebo.py"
        command = [python, "-P", program, tmp_path / "run.sdf", json.dumps(phases)]
        settings = environment(Path(python), tmp_path)
        done = subprocess.run(["env", *settings, *command], capture_output=True, text=True)
        assert done.returncode == 0 and "[Err]" not in done.stderr, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]

    return run


def go(seconds, speed_mps, yaw_rate_rps=0):
    return {"seconds": seconds, "command": [speed_mps, yaw_rate_rps]}


def terrain(folder, height_m, cell_m=0.25, side_m=8):
    """Map keys for heights that are a function of x, with the origin in the middle."""
    cells = round(side_m / cell_m)
    x = (numpy.indices((cells, cells))[1] + 0.5) * cell_m - side_m / 2
    file = files.ascii_grid(folder / "h.asc", 200 + height_m(x), cell_m)
    return {"elevation": file, "origin": [-side_m / 2, -side_m / 2, 0]}


def room(folder):
    """Its walls are 3 m from the origin."""
    cells = numpy.pad(numpy.zeros((24, 24), int), 4, constant_values=WALL)
    return {"occupancy": files.ros_map(folder / "m.yaml", cells, 0.25, (-4, -4, 0))}


def holds(message, *values):
    """Whether a message, in hex, has these strings, and doubles within a micrometre of these."""
    data = bytes.fromhex(message)
    doubles = [struct.unpack_from("<d", data, at)[0] for at in range(len(data) - 7)]
    return all(
        value.encode() in data if isinstance(value, str) else pytest.approx(value) in doubles
        for value in values
    )


@pytest.mark.parametrize("uneven", [False, True])
def test_the_robot_drives_and_turns_as_commanded(drive, tmp_path, uneven):
    maps = terrain(tmp_path, lambda x: 0.01 * x) if uneven else {}
    _, ahead, _, spin, _, curve = drive(
        {"map": maps},
        *[go(0.5, 0.5), go(2, 0.5), go(0.5, 0, 0.8), go(2, 0, 0.8)],
        *[go(0.5, 0.5, -0.5), go(2, 0.5, -0.5)],
    )
    assert ahead["moved_m"] == pytest.approx(1, rel=0.02)
    assert spin["turned"] == pytest.approx(1.6, rel=0.05)
    assert curve["turned"] == pytest.approx(-1, rel=0.05)


def test_the_robot_stops_when_commands_cease_and_goes_on_with_the_next(drive):
    names = ["ada", "husky", "bo"]
    robots = [{"name": n, "start": [0, 2 * i], "goal": [5, 2 * i]} for i, n in enumerate(names)]
    fleet = {"task": "fleet", "start": None, "robots": robots}
    steady, silence, still, again = drive(
        fleet, go(2, 0.5), {"seconds": 1.5}, {"seconds": 0.5}, go(1, 0.5), watchdog=True
    )
    assert steady["moved_m"] > 0.9 and again["moved_m"] > 0.35
    assert 0.15 < silence["moved_m"] < 0.5 and still["moved_m"] < 1e-3


@pytest.mark.parametrize("slope", [0, -0.25])
def test_a_flat_battery_stops_the_robot_until_it_is_charged(drive, tmp_path, slope):
    scenario = {"robot": {"profile": "husky_a300", "battery_wh": 1}, "soc": 0.05}
    scenario["map"] = terrain(tmp_path, lambda x: slope * x)
    charge = {"signal": "/model/husky/battery/main/recharge/start"}
    first, flat, charged = drive(scenario, go(3, 0.5), go(2, 0.5), go(2, 0.5) | charge)
    assert 0.2 < first["moved_m"] < 1.2 and flat["moved_m"] < 0.01 and charged["moved_m"] > 0.5


@pytest.mark.parametrize("uneven", [False, True])
def test_a_wall_stops_the_robot_and_the_contact_is_reported(drive, tmp_path, uneven):
    maps = room(tmp_path) | (terrain(tmp_path, lambda x: 0.02 * x) if uneven else {})
    free, pressed = drive({"map": maps}, go(2, 1), go(2, 1))
    assert (free["touched"], pressed["touched"]) == ([], ["wall"])
    assert pressed["at"][0] == pytest.approx(3 - NOSE_M, abs=0.03)


@pytest.mark.parametrize("cell_m", [0.05, 0.1])
def test_a_ramp_lifts_the_robot_a_pit_grounds_it_and_a_kerb_stops_it(drive, tmp_path, cell_m):
    # A kerb behind the robot, a ramp ahead, and a pit beyond the ramp.
    def height_m(x):
        return 0.2 * (x < -1) + 0.2 * (x - 0.6).clip(0, 1) - 0.7 * (x > 2.6)

    maps = terrain(tmp_path, height_m, cell_m)
    ramp, pit = drive({"map": maps}, go(2.2, 1), go(1.5, 1))
    assert ramp["touched"] == [] and ramp["at"][2] == pytest.approx(0.2, abs=0.01)
    assert pit["touched"] == ["ground"] and pit["at"][0] > 2.3 and pit["at"][2] < 0.21
    (kerb,) = drive({"map": maps}, go(1.5, -1))
    assert kerb["touched"] == ["ground"]
    assert kerb["at"][0] == pytest.approx(NOSE_M - 1, abs=cell_m / 2)


def test_the_lidar_sees_walls_and_terrain_but_no_marks_and_has_its_frame(drive, tmp_path):
    maps = room(tmp_path) | terrain(tmp_path, lambda x: 0.8 * (x > 2))
    marked = {"task": "pickup", "goal": [1, 1], "collect": [{"mass_kg": 1, "at": [[1.2, 0]]}]}
    listen = {"seconds": 1, "hear": [SCAN, LIDAR_TF, "/localisation"]}
    heard = drive({"map": maps} | marked, {"seconds": 0.5}, listen, options=())[1]["heard"]
    ranges = numpy.array(ranges_m(bytes.fromhex(heard[SCAN])))
    hits = LIDAR_M + ranges * numpy.exp(1j * numpy.linspace(-0.75, 0.75, len(ranges)) * math.pi)
    on_bank = abs(hits.real - 2) < 0.08
    on_wall = abs(numpy.maximum(-hits.real, abs(hits.imag)) - 3) < 0.05
    assert on_bank.sum() > 100 and on_wall.sum() > 100 and (on_bank | on_wall).all()
    assert holds(heard[SCAN], "lidar_link")
    assert holds(heard[LIDAR_TF], "base_link", "lidar_link", LIDAR_M, 0.39)
    assert holds(heard["/localisation"], "map", "odom", 200)


def test_shared_depot_is_one_shape_that_stops_the_robot(drive, tmp_path, reference_data):
    occupancy = reference_data / "data/rosmaps/nav2_depot/depot.yaml"
    scenario = {"map": {"occupancy": str(occupancy.resolve())}, "start": [3, 7.5, math.pi]}
    free, pressed = drive(scenario, go(1, 1), go(3, 1))
    assert (free["touched"], pressed["touched"]) == ([], ["wall"])
    assert 0 < pressed["at"][0] - NOSE_M < 0.3
    world = ElementTree.parse(tmp_path / "world.sdf")
    assert len(world.findall(".//model[@name='wall']//collision")) == 1
