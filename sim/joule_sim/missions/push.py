"""A box stands in the only doorway, and the robot must push it out."""

import math

from joule_tools.convert import Json

from ..drive import Drive
from ..simulator import LONE_ROBOT, object_name
from ..trial import Lab, require

CLEARED_M = 1.0


def run(lab: Lab, scenario: Json) -> list[str]:
    box = scenario["objects"][0]
    with lab.trial(scenario) as trial:
        drive = Drive(trial)
        [robot], plan = drive.require_passed().robots, drive.driver.plan.solutions[0]
        require((LONE_ROBOT, object_name(0)) in trial.world.contacts(), "the box was not touched")

        at, predicted = trial.world.object_at(0), plan.final_objects[0].position
        moved_m, off_m = math.dist(at, box["at"][:2]), math.dist(at, (predicted.x, predicted.y))
        require(moved_m >= CLEARED_M, f"the box moved only {moved_m:.2f} m")
    return [
        f"a box of {box['mass_kg']:.0f} kg moved {moved_m:.2f} m, "
        f"and ended {off_m:.2f} m from its predicted place",
        f"least clearance {robot.approach}",
    ]
