"""A real Husky's logs give the same answers from bags that `rosbags` wrote as from CSV."""

import pytest

from joule_tools import bags
from joule_tools.cli import joule_json

FITTED = ["rolling_friction", "turn_energy_j", "skid_power_w"]


@pytest.fixture
def log(reference_data):
    return reference_data / "data" / "husky_logs" / "asphalt_01_drive.csv"


def write(folder, log, storage, compression="none", sign=-1, battery_every=1):
    bag = bags.Bag(folder, storage, compression)
    with bag:
        for index, row in enumerate(bags.read_log(log)):
            bag.add("/a200/platform/odom", row["time_s"], bags.odometry(row))
            bag.add("/a200/sensors/imu_0/data", row["time_s"], bags.imu(row))
            if index % battery_every == 0:
                bag.add("/a200/platform/bms/state", row["time_s"], bags.battery(row, sign))
    return folder


def assert_same(command, keys, bag, log, tolerance):
    found, wanted = (joule_json(command, x, "--robot", "husky_a200", "--json") for x in (bag, log))
    for key in keys:
        assert found[key] == pytest.approx(wanted[key], rel=tolerance), key
    return found


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        *[("mcap", compression) for compression in ("none", "file", "message", "storage")],
        *[("sqlite3", compression) for compression in ("none", "file", "message")],
    ],
)
def test_a_bag_is_read_as_its_table_is(storage, compression, log, tmp_path):
    bag = write(tmp_path / "bag", log, storage, compression)
    (part,) = bag.glob("bag*")
    assert assert_same("predict", ["energy_j", "measured_j"], part, log, 1e-3)["warnings"] == []
    assert_same("calibrate", FITTED, bag, log, 0.03)


def test_an_a200s_slow_and_positive_current_is_used_with_a_warning(log, tmp_path):
    bag = write(tmp_path / "bag", log, "mcap", sign=1, battery_every=4)
    line = assert_same("predict", ["energy_j", "measured_j"], bag, log, 0.03)
    assert "winding currents" in line["warnings"][0]
