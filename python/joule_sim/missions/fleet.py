"""A fleet crosses a floor on which a person walks, and one robot is halted on its way.

The executor is told neither the person's route nor of the halt: it has only the topics.
"""

import math

from joule_tools.convert import Json

from ..drive import Drive
from ..drivers.fleet import Fleet
from ..simulator import WALL, person_name, robots_of
from ..trial import Lab, require
from . import crossing

HALT_AFTER_M = 4.0
ACROSS_THE_DEPOT = {"route": [[11.5, 2], [11.5, 13]], "repeat": True}


def busy_depot(name: str) -> Json:
    """The trips of `crossing`, which are on lanes, and a person who paces across them all."""
    return crossing.scenario(name) | {"people": [ACROSS_THE_DEPOT]}


def run(lab: Lab, scenario: Json, halted: str, halt_s: float) -> list[str]:
    robots = robots_of(scenario)
    with lab.trial(scenario) as trial:
        world, release_s, was_released = trial.world, math.inf, False

        def hold_up() -> None:
            nonlocal release_s, was_released
            at = world.robot(halted).at
            if release_s == math.inf and math.dist(at, robots[halted]["start"][:2]) > HALT_AFTER_M:
                world.halt(halted, True)
                release_s = world.time_s + halt_s
            elif world.time_s >= release_s and not was_released:
                left_m = math.dist(at, robots[halted]["goal"][:2])
                require(left_m > HALT_AFTER_M, f"{halted} was not held up")
                world.halt(halted, False)
                was_released = True

        drive = Drive(trial, {"people": []})
        trial.each_step.append(hold_up)
        drive.require_passed()
        require(was_released, f"{halted} was not held up")

    def least_m(*others: str) -> float:
        nearest = (track.nearest for track in drive.tracks.values())
        return min(near[other].gap_m for near in nearest for other in others if other in near)

    assert isinstance(drive.driver, Fleet)
    planned_s, result = drive.driver.planned_s, drive.driver.execution
    return [
        f"{halted} was halted for {halt_s:.0f} s; all {len(robots)} arrived in "
        f"{result.duration_s:.0f} s, against {planned_s:.0f} s planned",
        f"detours: {result.detours}, replans: {result.replans}",
        f"least clearance {least_m(*robots):.2f} m between robots, "
        f"{least_m(person_name(0)):.2f} m from the person and {least_m(WALL):.2f} m from a wall",
    ]
