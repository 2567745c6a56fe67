"""A box stands in the only doorway, and the robot must push it out."""

import math

from joule_tools.convert import Json

from ..drive import Drive
from ..drivers.push import Push
from ..simulator import LONE_ROBOT, object_name
from ..trial import Lab, require
from .journey import Journey

CLEARED_M = 1.0
REPORTED_TO_M = 0.1


def run(lab: Lab, scenario: Json, mass_factor: float = 1.0) -> list[str]:
    """The box weighs `mass_factor` times what the goal says."""
    [box] = scenario["objects"]
    true_kg = mass_factor * box["mass_kg"]
    with lab.trial(scenario, world={"objects": [box | {"mass_kg": true_kg}]}) as trial:
        drive = Drive(trial)
        report = drive.require_passed()
        require((LONE_ROBOT, object_name(0)) in trial.world.contacts(), "the box was not touched")
        at = trial.world.object_pose(0)[:2]

    assert isinstance(drive.driver, Push)
    result, predicted = drive.driver.execution, drive.driver.solutions()[0].events[-1].to.position
    moved_m, off_m = math.dist(at, box["at"][:2]), math.dist(at, (predicted.x, predicted.y))
    require(moved_m >= CLEARED_M, f"the box moved only {moved_m:.2f} m")
    reported = result.objects[0].pose.pose.position
    require(math.dist(at, (reported.x, reported.y)) < REPORTED_TO_M, "the result misplaces the box")
    return [
        f"a box of {true_kg:.0f} kg, declared as {box['mass_kg']:.0f} kg, moved {moved_m:.2f} m "
        f"and ended {off_m:.2f} m from its predicted place; replans: {result.replans}",
        str(Journey.of(report)),
        f"least clearance {report.robots[0].approach}",
    ]
