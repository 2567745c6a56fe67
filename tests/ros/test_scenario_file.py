"""scripts/simulate FILE, and the manual's test of a user's own scenario."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy
import pytest

from joule_sim.__main__ import main, passes
from joule_sim.missions import MISSIONS
from support import files
from support.messages import WALL

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/site_tests"
TRIP = {"task": "pickup", "robot": "husky_a300", "start": [2, 2, 0], "goal": [5, 2]}
TRIP["map"] = {"occupancy": "room.yaml"}
PAIR = [
    {"name": "ada", "start": [2, 2, 0], "goal": [6, 2], "robot": {"speed_mps": 0.8}},
    {"name": "bo", "start": [6, 4.4, 3.14], "goal": [3.2, 4.4]},
]
FLEET = {"task": "fleet", "map": TRIP["map"], "robot": "husky_a300", "robots": PAIR}


@pytest.fixture
def simulate(tmp_path, capsys):
    """In a room of 8 x 6 m with walls of 0.1 m. Gives the exit status, the reports and stderr."""
    cells = numpy.pad(numpy.zeros((58, 78), int), 1, constant_values=WALL)
    files.ros_map(tmp_path / "room.yaml", cells, 0.1)

    def run(scenarios, *options):
        file = tmp_path / "scenarios.yaml"
        file.write_text("\n---\n".join(map(json.dumps, scenarios)))
        try:
            status = main([str(file), "--json", "--simulator=mujoco", *map(str, options)])
        except SystemExit as refusal:
            status = refusal.code
        printed = capsys.readouterr()
        return status, [json.loads(line) for line in printed.out.splitlines()], printed.err

    return run


def test_every_scenario_is_reported_and_one_without_a_plan_fails_the_file(simulate, tmp_path):
    scenarios = [TRIP | {"start": [0.05, 2]}, TRIP | {"name": "trip"}, TRIP | {"soc": 0.1}]
    status, (walled, trip, flat), _ = simulate(scenarios, "--image", tmp_path / "out.svg")
    assert status == 1
    assert "start_occupied" in walled["failures"][0]
    assert "battery_low" in flat["failures"][0]
    assert (trip["name"], trip["passed"], flat["passed"]) == ("trip", True, False)
    [robot] = trip["robots"]
    assert (robot["arrived"], robot["contacts"], robot["nearest"]["to"]) == (True, [], "wall")
    assert robot["least_clearance_m"] == pytest.approx(2 - 0.1 - 0.495, abs=0.01)
    assert robot["length_m"] == pytest.approx(3, abs=0.1)
    assert robot["used_j"] == pytest.approx((1 - robot["lowest_soc"]) * 1024 * 3600, rel=0.2)
    assert len(ElementTree.parse(tmp_path / "out-2.svg").getroot()) > 4


def test_the_limits_on_clearance_and_energy_fail_a_robot_that_has_no_battery(simulate):
    disc = TRIP | {"robot": {"radius_m": 0.61}}
    status, [report], _ = simulate([disc], "--least-clearance-m=1.5", "--energy-tolerance=0.5")
    clearance, energy = report["failures"]
    assert (status, report["robots"][0]["lowest_soc"]) == (1, None)
    assert "under 1.5 m" in clearance
    assert "over 50%" in energy


def test_a_badly_localised_robot_hits_the_wall(simulate):
    beside_wall = TRIP | {"start": [1, 0.7, 0], "goal": [7, 0.7, 0]}
    status, [report], _ = simulate(
        [beside_wall], "--localisation-noise-m=0.5", "--seed=9", "--no-lidar"
    )
    [robot] = report["robots"]
    assert (status, robot["contacts"], robot["arrived"]) == (1, ["wall"], False)
    assert robot["least_clearance_m"] < 0.01


def test_a_fleet_passes_a_cart(simulate):
    cart = {"route": [[4.4, 0.8], [6.8, 0.8]]}
    status, [report], _ = simulate([FLEET | {"carts": [cart], "time_limit_s": 0.2}])
    assert status == 0, report
    assert [(robot["name"], robot["arrived"]) for robot in report["robots"]] == [
        ("ada", True),
        ("bo", True),
    ]
    assert report["robots"][0]["nearest"]["to"] == "cart_0"


def test_an_object_without_size_or_mass_is_pushed_down_a_corridor(simulate, tmp_path):
    cells = numpy.full((5, 7), WALL)
    cells[1, 1:6] = cells[1:4, 3] = 0
    files.ros_map(tmp_path / "corridor.yaml", cells, 1.5)
    keys = {"task": "push", "map": {"occupancy": "corridor.yaml"}, "objects": [[5.25, 2.25]]}
    status, [report], _ = simulate([TRIP | keys | {"start": [2.25, 2.25, 0], "goal": [5.25, 5.25]}])
    assert status == 0, report


@pytest.mark.parametrize(
    ("scenario", "options", "says"),
    [
        (TRIP | {"gaol": [1, 1]}, [], "gaol"),
        (TRIP | {"soc": 5}, [], "soc"),
        (TRIP | {"time_limit_s": -1}, [], "scenarios_1: the time limit"),
        (TRIP | {"map": {"occupancy": "absent.yaml"}}, [], "absent.yaml"),
        (TRIP | {"robot": {"radius_m": 0.2}}, [], "smaller body"),
        (TRIP | {"robot": {"footprint": [[1, 0], [-1, 0.4], [-1, -0.4]]}}, [], "smaller body"),
        (TRIP | {"robot": {"profile": "husky_a300", "mass_kg": 5}}, [], "weighs less"),
        (TRIP | {"robot": {"drive": "car", "wheelbase_m": 1, "max_steer_deg": 30}}, [], "steer"),
        (FLEET | {"robots": [PAIR[0] | {"name": "no name"}]}, [], "no name"),
        (TRIP, ["--command-delay-s=nan"], "0 or more"),
        (TRIP, ["--image=out.png"], ".svg"),
        (TRIP, ["tour"], "either"),
        (TRIP, ["absent.yaml"], "no such file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_driven(simulate, scenario, options, says):
    status, reports, errors = simulate([TRIP, scenario], *options)
    assert (status, reports) == (2, [])
    assert says in errors


def test_the_example_test_passes_under_pytest_with_the_installed_command(tmp_path):
    test = shutil.copytree(EXAMPLE, tmp_path / "site_tests") / "test/test_site.py"
    inherited = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    ours = ROOT / "python"
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(folder for folder in inherited if Path(folder) != ours),
    }
    subprocess.run(
        [sys.executable, "-m", "pytest", test], cwd=tmp_path, env=environment, check=True
    )


@pytest.mark.parametrize(("ci", "status", "says"), [("", 0, "skipped"), ("true", 1, "FAILED")])
def test_the_dock_mission_says_that_it_lacks_its_floor_plan(
    ci, status, says, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("JOULE_DATA", str(tmp_path))
    monkeypatch.setenv("CI", ci)
    assert main(["--short", "--simulator=mujoco", "dock"]) == status
    printed = capsys.readouterr().out
    assert says in printed
    assert "JOULE_DATA does not hold the floor plan" in printed


def test_shared_dock_mission(reference_data, gazebo, capsys):
    passed = passes("dock", MISSIONS["dock"][0], gazebo)
    assert passed, capsys.readouterr().out
