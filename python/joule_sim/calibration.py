"""Fits a profile as one would on a real robot: a drive is logged from the robot's topics, and
`joule calibrate` is run on the log."""

import csv
import math
import tempfile
from pathlib import Path
from typing import Any

import yaml
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from joule_tools.cli import joule, joule_json, write_json
from joule_tools.client import BEST_EFFORT, VOLATILE
from joule_tools.convert import Json, seconds

from .simulator import BATTERY, ODOMETRY, Simulator
from .trial import SCENARIOS, Lab, Trial
from .world_keys import HUSKY_KG

FITTED_KEYS = (
    "rolling_friction",
    "climb_loss",
    "turn_energy_j",
    "skid_power_w",
    "stop_energy_j",
    "stop_time_s",
    "idle_power_w",
    "energy_margin",
)
COLUMNS = ("time_s", "speed_mps", "yaw_rate_rps", "pitch_rad", "voltage_v", "current_a")

ACCEL_MPS2, TURN_ACCEL_RPS2 = 1.0, 3.0
DRIVE = [
    # Seconds, m/s and rad/s.
    (6, 0, 0),
    (58, 1, 0),  # over the bank
    (2, 0, 0),
    (3, 0, 1),
    (1, 0, 0),
    (5, 1, 0),
    (5, 1, 0.1),
    (5, 1, -0.25),
    (4, 1, 0.45),
    (5, 1, 0),
    (2, 0, 0),
    (4, 0, -0.5),
    (8, 0, -0.2),
    (1, 0, 0),
    *[(1.5, 1, 0), (1.5, 0, 0)] * 4,
    (3, 1, 0),
    (4, 0.5, -0.45),
    (3, 0.25, 0.45),
    (5, 1, 0),
    (4, 1, -0.8),
    (2, 0, 0),
    (5, 0, 1.5),
    (1, 0, 0),
    (10, 1, 0),
    (5, 0, 0),
]

_fitted: dict[tuple[type[Simulator], float, float], Json] = {}


def fitted_figures(lab: Lab, payload_kg: float = 0.0, mass_kg: float = HUSKY_KG) -> Json:
    """The values of FITTED_KEYS. The drive is made once for each robot and load."""
    key = lab.simulator, payload_kg, mass_kg
    if key not in _fitted:
        scenario = joule_json("resolve", SCENARIOS / "proving_ground.yaml")
        scenario["robot"]["mass_kg"] = mass_kg
        with lab.trial(scenario | {"payload_kg": payload_kg}, with_nodes=False) as trial:
            rows = _drive(trial)
        _fitted[key] = _fit(rows, scenario, payload_kg)
    return _fitted[key]


def fitted_profile(lab: Lab, scenario: Json) -> Json:
    """The scenario's robot, calibrated with all that it will carry, as the manual advises."""
    collected_kg = sum(kind["mass_kg"] for kind in scenario.get("collect", []))
    payload_kg = float(scenario.get("payload_kg", 0.0) + collected_kg)
    mass_kg = scenario["robot"].get("mass_kg") or HUSKY_KG
    profile: Json = scenario["robot"] | fitted_figures(lab, payload_kg, mass_kg)
    return profile | {"mass_kg": mass_kg}


def _drive(trial: Trial) -> list[tuple[float, ...]]:
    """Drives DRIVE as if by joystick. Returns a row of COLUMNS for each reading of the battery."""
    client, command = trial.client, TwistStamped()
    joystick = client.publisher(TwistStamped, "cmd_vel")
    odometry: dict[float, Any] = {}
    aim = 0.0, 0.0

    def answer(message: Any) -> None:
        now_s, twist = seconds(message.header.stamp), command.twist
        odometry[now_s] = message
        elapsed_s = now_s - seconds(command.header.stamp)
        twist.linear.x = _towards(twist.linear.x, aim[0], ACCEL_MPS2 * elapsed_s)
        twist.angular.z = _towards(twist.angular.z, aim[1], TURN_ACCEL_RPS2 * elapsed_s)
        command.header.stamp = message.header.stamp
        joystick.publish(command)

    client.node.create_subscription(Odometry, ODOMETRY, answer, VOLATILE)
    readings = client.listen(BatteryState, BATTERY, BEST_EFFORT)
    # The world goes on as soon as it has a command, which would leave no turn for the readings.
    trial.each_step.append(lambda: client.spin(0.0))
    trial.run_until("the robot's topics", lambda: odometry and readings)
    for duration_s, speed_mps, turn_rps in DRIVE:
        aim = float(speed_mps), float(turn_rps)
        trial.run_for(duration_s)

    batteries = {seconds(reading.header.stamp): reading for reading in readings}
    return [_row(t, odometry[t], batteries[t]) for t in sorted(batteries.keys() & odometry.keys())]


def _towards(value: float, aim: float, most: float) -> float:
    return min(max(aim, value - most), value + most)


def _row(time_s: float, odometry: Any, battery: Any) -> tuple[float, ...]:
    twist, q = odometry.twist.twist, odometry.pose.pose.orientation
    pitch_rad = math.asin(2 * (q.z * q.x - q.w * q.y))  # nose up, unlike a ROS pitch
    return time_s, twist.linear.x, twist.angular.z, pitch_rad, battery.voltage, battery.current


def _fit(rows: list[tuple[float, ...]], scenario: Json, payload_kg: float) -> Json:
    with tempfile.TemporaryDirectory() as name:
        log, fitted = Path(name, "drive.csv"), Path(name, "fitted.yaml")
        with log.open("w", newline="") as file:
            csv.writer(file).writerows([COLUMNS, *rows])
        given = write_json(Path(name, "given.yaml"), scenario["robot"])
        joule("calibrate", log, "--robot", given, f"--payload-kg={payload_kg}", "--output", fitted)
        robot = yaml.safe_load(fitted.read_text("utf-8"))
    return {key: float(robot[key]) for key in FITTED_KEYS}
