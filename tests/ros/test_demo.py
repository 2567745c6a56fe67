"""The demo, as scripts/demo runs it after the set-up."""

import csv
import signal
import time

import pytest

from joule_tools.cli import write_json
from support import files
from support.demo import processes_of, result_in, run_demo, start_demo
from support.messages import drawn


def test_the_generated_terrain(tmp_path):
    assert "appeared on plan" in run_demo(tmp_path)
    result = result_in(tmp_path)
    assert result["status"] == "optimal"
    assert result["smooth"]["length_m"] < result["length_m"]


def test_real_terrain_gives_the_reference_energy(tmp_path, reference_data):
    run_demo(tmp_path, reference_data / "cases/pickup_hills.yaml")
    with (reference_data / "cases/pickup_hills.csv").open() as answers:
        answer = next(csv.DictReader(answers))
    result = result_in(tmp_path)
    assert result["name"] == answer["name"]
    assert result["energy_j"] == pytest.approx(float(answer["energy_j"]), rel=1e-6)


def test_a_raster_whose_cells_are_not_square(tmp_path, reference_data):
    maps = {"elevation": str(reference_data.resolve() / "data/dem/spdatalarge_srtm.tif")}
    keys = {"task": "pickup", "map": maps, "start": [500, 500], "goal": [9000, 7000]}
    keys["robot"] = {"mass_kg": 80, "rolling_friction": 0.1}
    assert "not square" in run_demo(tmp_path, write_json(tmp_path / "degrees.yaml", keys))
    assert result_in(tmp_path)["status"] == "optimal"


def test_no_plan_and_bad_input_have_their_exit_statuses(tmp_path):
    maps = {"occupancy": files.ros_map(tmp_path / "map.yaml", drawn(".#."))}
    keys = {"task": "pickup", "map": maps, "start": [0.5, 0.5], "goal": [2.5, 0.5]}
    assert "no_path" in run_demo(tmp_path, write_json(tmp_path / "a.yaml", keys), status=1)
    assert "gaol" in run_demo(
        tmp_path, write_json(tmp_path / "b.yaml", keys | {"gaol": 1}), status=2
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_an_interrupted_demo_leaves_no_process(tmp_path, number):
    demo = start_demo(tmp_path)
    while not any("pickup_planner" in command for command in processes_of(tmp_path)):
        assert demo.poll() is None
        time.sleep(0.005)
    demo.send_signal(number)
    output, _ = demo.communicate(timeout=60)
    assert demo.returncode == 128 + number, output
    assert not processes_of(tmp_path)
