"""Drives every scenario of a user's file."""

import json
import math
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from joule_tools.cli import BAD_INPUT, JouleError, joule, write_json
from joule_tools.convert import Json
from joule_tools.nodes import executable
from joule_tools.tasks import TASKS

from . import picture
from .calibration import fitted_profile
from .drive import Drive
from .report import Report
from .simulator import NO_FAULTS, Faults, robots_of
from .trial import Failed, Lab
from .world_keys import caveats

FIRST_LOOK_S = 0.05
MOST_TIME_LIMIT_S = 86_400
NO_PLACE_TO_STAND = ("start_outside_map", "start_occupied", "goal_outside_map")


@dataclass(frozen=True)
class Options:
    least_clearance_m: float = 0.0
    energy_tolerance: float = math.inf
    calibrate: bool = False
    faults: Faults = NO_FAULTS
    has_lidar: bool = True


@dataclass(frozen=True)
class Case:
    scenario: Json
    warnings: list[str]
    refusal: str | None
    """The planner's, if it leaves no world to build."""


def read(file: Path) -> list[Case]:
    """Raises `JouleError` for bad input in any of its scenarios, before one is driven."""
    cases = []
    for line in joule("resolve", "--all", "--", file).splitlines():
        scenario = {"robot": {}} | json.loads(line)
        try:
            if scenario["task"] in TASKS:
                TASKS[scenario["task"]].goal(scenario)  # it refuses what ROS cannot carry
            cases.append(Case(scenario, caveats(scenario), _first_look(scenario)))
        except JouleError as error:
            raise JouleError(f"{file}: {scenario['name']}: {error}", BAD_INPUT) from error
    return cases


def simulate(lab: Lab, case: Case, options: Options, image: Path | None = None) -> Report:
    if case.refusal:
        return Report([case.refusal])
    scenario = _calibrated(lab, case.scenario) if options.calibrate else case.scenario
    with lab.trial(scenario, faults=options.faults, has_lidar=options.has_lidar) as trial:
        try:
            drive = Drive(trial)
        except Failed as no_plan:
            return Report([str(no_plan)], warnings=case.warnings)
        report = drive.run()
        if image:
            picture.draw(drive, report, image)
    for robot in report.robots:
        report.failures += robot.breaches(options.least_clearance_m, options.energy_tolerance)
    report.warnings += case.warnings
    return report


def _first_look(scenario: Json) -> str | None:
    """A planner finds bad values and impossible starts before it searches."""
    limit_s = scenario.get("time_limit_s", FIRST_LOOK_S)
    if 0 < limit_s <= MOST_TIME_LIMIT_S:  # any other is for the planner to refuse
        limit_s = FIRST_LOOK_S
    with tempfile.TemporaryDirectory() as folder:
        file = write_json(Path(folder, "scenario.yaml"), scenario | {"time_limit_s": limit_s})
        command = [str(executable("joule")), "plan", str(file), "--json"]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
        result = json.loads(done.stdout or "{}")
        if done.returncode == BAD_INPUT:
            message = result.get("message") or done.stderr.strip()
            raise JouleError(message.removeprefix(f"{file}: "), BAD_INPUT)
        if result.get("status") in NO_PLACE_TO_STAND and "jobs" not in result:
            return f"planning failed with {result['status']}: {result['message']}"
        if "robots" in scenario:
            # It refuses names that no namespace or model can have.
            joule("export", file, folder, "--no-plan")
    return None


def _calibrated(lab: Lab, scenario: Json) -> Json:
    if "robots" not in scenario:
        return scenario | {"robot": fitted_profile(lab, scenario)}
    robots = robots_of(scenario)
    fitted = [
        own | {"robot": fitted_profile(lab, robots[own["name"]])} for own in scenario["robots"]
    ]
    return scenario | {"robots": fitted}
