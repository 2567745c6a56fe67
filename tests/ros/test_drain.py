"""What the planners learn from a robot that drives, on a simulated clock."""

import math
import time

import numpy
import pytest
from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock

from joule_tools.tasks import TASKS
from joule_tools.trips import ROBOT_NAME, goal_of, trip
from support.messages import battery, floor, grid_map, occupancy, odometry
from support.parameters import Parameters
from support.planner import J_PER_M, ROBOT, listening

RANGE_M = 3000
SPEED_UP = 30
ENDS = (0.5, 0.5), (60.5, 0.5)


class Rover:
    """Drives straight on at 1 m/s. Its gauge counts in whole percent."""

    def __init__(self, start_planner, task, factor, **parameters):
        robot = ROBOT | {"battery_wh": RANGE_M * J_PER_M / 3600, "reserve": 0.2}
        parameters |= {"use_sim_time": True, "transform_tolerance": 5, **listening(task)}
        self.planner = start_planner(task, robot=robot, **parameters)
        self.task, self.factor, self.driven_m, self.is_heard = task, factor, 0.0, True
        self.planner.plan(self.goal(soc=1), map=occupancy(floor(61, 1)))

    def goal(self, soc=None):
        message = goal_of(trip(self.task, *ENDS), measure_charge=soc is None)
        (message.robots[0] if self.task == "fleet" else message).soc = float(soc or 0)
        return message

    def drive(self, length_m):
        began, from_m = time.monotonic(), self.driven_m

        def step():
            due_m = from_m + SPEED_UP * (time.monotonic() - began)
            self.driven_m = min(due_m, self.driven_m + 1)
            seconds, nanoseconds = divmod(int(self.driven_m * 1e9), 10**9)
            now = Time(sec=1000 + seconds, nanosec=nanoseconds)
            self.planner.publish("odom", odometry((self.driven_m, 0.5), now))
            if self.is_heard:
                soc = 0.955 - self.factor * self.driven_m / RANGE_M
                self.planner.publish("battery_state", battery(math.floor(100 * soc) / 100))
            self.planner.publish("clock", Clock(clock=now))
            return self.driven_m >= from_m + length_m

        self.planner.client.wait_for("the end of the drive", step, limit_s=120)

    def plan(self, soc=None):
        """The result, and the part of it that holds the robot's energy."""
        result = self.planner.run(self.goal(soc))
        return result, (getattr(result, "solutions", None) or getattr(result, "robots", [result]))[
            0
        ]


@pytest.mark.parametrize("task", TASKS)
def test_a_faster_drain_reaches_the_diagnostics_and_later_plans(task, start_planner):
    rover = Rover(start_planner, task, factor=1.6)
    # The trip takes 2% by the profile.
    assert rover.plan(soc=0.225)[0].status == "optimal"
    rover.drive(350)

    def agrees(values):
        scaled_j = float(values["drain_factor"]) * 60 * J_PER_M
        return rover.plan(soc=0.9)[1].energy_j == pytest.approx(scaled_j)

    values = rover.planner.diagnostics(agrees)
    factor = float(values["drain_factor"])
    assert factor == pytest.approx(1.6, abs=0.15)
    assert task != "fleet" or float(values[f"{ROBOT_NAME}/drain_factor"]) == factor
    result, part = rover.plan(soc=0.9)
    assert f"{factor:.2f} times" in str(result.warnings)
    assert task == "push" or part.soc[-1] == pytest.approx(0.9 - factor * 0.02)
    assert rover.plan(soc=0.225)[0].status == "battery_low"

    # What was learnt outlasts new limits, but not new energy figures.
    parameters = Parameters(rover.planner.client, f"{task}_planner")
    parameters.set({"robot.reserve": 0.1, "robot.energy_margin": 0.1, "robot.speed_mps": 0.5})
    assert rover.plan(soc=0.225)[1].energy_j == pytest.approx(factor * 60 * J_PER_M)
    parameters.set({"robot.rolling_friction": 0.2})
    assert rover.plan(soc=0.9)[1].energy_j == pytest.approx(2 * 60 * J_PER_M)


def test_learning_can_be_switched_off_and_a_silence_still_costs_charge(start_planner):
    rover = Rover(start_planner, "pickup", factor=1.6, learn_drain=False)
    rover.drive(250)
    heard = rover.plan()[0]
    assert heard.energy_j == pytest.approx(60 * J_PER_M)
    assert not heard.warnings

    rover.is_heard = False
    rover.drive(90)
    silent = rover.plan()[0]
    assert "stale" in str(silent.warnings)
    assert heard.soc[0] - silent.soc[0] == pytest.approx(90 / RANGE_M, abs=0.005)
    assert rover.planner.diagnostics(lambda v: "stale" in v["message"])["drain_factor"] == "1.00"


def test_the_ground_that_the_robot_drives_on_is_counted(start_planner):
    rover = Rover(start_planner, "pickup", factor=1)
    # A tenth of a metre up for each metre, at twice the friction, takes three times as much.
    ramp = 0.1 * numpy.indices((3, 200))[1]
    ground = grid_map(ramp, friction=numpy.full_like(ramp, 0.2))
    rover.planner.run_until(
        rover.goal(soc=1), lambda r: r.energy_j > 170 * J_PER_M, elevation_map=ground
    )
    rover.drive(20)
    heard, rover.is_heard = rover.plan()[0], False
    rover.drive(90)
    assert heard.soc[0] - rover.plan()[0].soc[0] == pytest.approx(3 * 90 / RANGE_M, abs=0.01)
