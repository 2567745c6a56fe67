"""Drives missions, or the scenarios of a file, in a physics simulator and through real nodes."""

import argparse
import json
import math
import sys
import textwrap
import time
from pathlib import Path

from joule_nav_commander import CommanderError
from joule_tools.cli import BAD_INPUT, JouleError
from joule_tools.demo import INTERRUPTED
from joule_tools.launch_xml import LaunchError
from joule_tools.nodes import NodeDied, exit_on_termination

from . import scenario_file
from .gazebo_sim import Gazebo
from .missions import MISSIONS, SHORT_FORM, Run
from .mujoco_sim import Mujoco
from .report import Report
from .simulator import Faults, Simulator
from .trial import Failed, Lab, Skipped

SIMULATORS: dict[str, type[Simulator]] = {"mujoco": Mujoco, "gazebo": Gazebo}
BREAKDOWNS = (Failed, CommanderError, JouleError, LaunchError, NodeDied, OSError, ArithmeticError)
EXIT_STATUS = "Exit status: 0 all passed, 1 something failed, 2 bad input."


def passes(mission: str, run: Run, simulator: type[Simulator]) -> bool:
    """Raises `Skipped` if the mission lacks its data."""
    lab, started = Lab(simulator), time.monotonic()
    try:
        passed, lines = True, run.mission(lab, run.keys())
    except BREAKDOWNS as error:
        passed, lines = False, [str(error)]
    _print(f"{mission}, {run.scenario}", passed, lines, lab, started)
    return passed


def _print(title: str, passed: bool, lines: list[str], lab: Lab, started: float) -> None:
    times = f"{lab.simulated_s:.0f} s simulated in {time.monotonic() - started:.1f} s"
    print(f"{title}: {'passed' if passed else 'FAILED'}; {times}")
    print(textwrap.indent("\n".join(lines), "  "), flush=True)


def _run_missions(names: list[str], is_short: bool, simulator: type[Simulator]) -> bool:
    outcomes, skipped = [], 0
    for mission in names or (SHORT_FORM if is_short else MISSIONS):
        for run in MISSIONS[mission][: 1 if is_short else None]:
            try:
                outcomes.append(passes(mission, run, simulator))
            except Skipped as why:
                print(f"{mission}, {run.scenario}: skipped, because {why}", flush=True)
                skipped += 1
    print(
        f"{sum(outcomes)} of {len(outcomes)} runs passed" + bool(skipped) * f", {skipped} skipped"
    )
    return all(outcomes)


def _run_files(given: argparse.Namespace, simulator: type[Simulator]) -> bool:
    cases = [case for file in given.names for case in scenario_file.read(Path(file))]
    faults = Faults(
        given.localisation_noise_m, given.yaw_noise_rad, given.command_delay_s, given.seed
    )
    options = scenario_file.Options(
        given.least_clearance_m, given.energy_tolerance, given.calibrate, faults, not given.no_lidar
    )
    outcomes = []
    for number, case in enumerate(cases, 1):
        lab, started, name = Lab(simulator), time.monotonic(), case.scenario["name"]
        image = given.image
        if image and number > 1:
            image = image.with_stem(f"{image.stem}-{number}")
        try:
            report = scenario_file.simulate(lab, case, options, image)
        except BREAKDOWNS as error:
            report = Report([str(error)])
        outcomes.append(not report.failures)
        if given.json:
            line = {"name": name, "simulator": simulator.__name__.lower(), **report.json()}
            print(json.dumps(line), flush=True)
        else:
            _print(name, outcomes[-1], report.lines(), lab, started)
    if not given.json:
        print(f"{sum(outcomes)} of {len(outcomes)} scenarios passed")
    return all(outcomes)


def amount(text: str) -> float:
    if not 0 <= (value := float(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"must be 0 or more, not {text}")
    return value


def _image(text: str) -> Path:
    if (file := Path(text)).suffix.lower() != ".svg" or not file.parent.is_dir():
        raise argparse.ArgumentTypeError(f"must be an .svg file in a folder that exists: {text}")
    return file


def _add_file_options(parser: argparse.ArgumentParser) -> list[argparse.Action]:
    add = parser.add_argument_group("for scenario files").add_argument

    def number(flag: str, unit: str, default: float, meaning: str) -> argparse.Action:
        return add(flag, type=amount, default=default, metavar=unit, help=meaning)

    return [
        add("--json", action="store_true", help="print one line of JSON per scenario"),
        add("--image", type=_image, metavar="OUT.svg", help="draw the planned and driven paths"),
        add(
            "--calibrate", action="store_true", help="fit the profile to the simulated robot first"
        ),
        add("--no-lidar", action="store_true", help="publish no scan, which is faster"),
        number("--least-clearance-m", "M", 0, "fail if a robot comes nearer to anything"),
        number("--energy-tolerance", "SHARE", math.inf, "fail if a prediction is off by more"),
        number("--localisation-noise-m", "M", 0, "the deviation of the error in x and in y"),
        number("--yaw-noise-rad", "RAD", 0, "the deviation of the error in yaw"),
        number("--command-delay-s", "S", 0, "the time from cmd_vel to the wheels"),
        add("--seed", type=int, default=0, help="of the noise"),
    ]


def _default_simulator() -> type[Simulator]:
    if lacking := Gazebo.lacks():
        print(f"Using MuJoCo, because Gazebo needs {lacking}", file=sys.stderr)
        return Mujoco
    return Gazebo


def main(arguments: list[str] | None = None, program: str = "scripts/simulate") -> int:
    parser = argparse.ArgumentParser(prog=program, description=__doc__, epilog=EXIT_STATUS)
    parser.add_argument("names", nargs="*", metavar="FILE|MISSION", help=", ".join(MISSIONS))
    parser.add_argument("--short", action="store_true", help="one run each of most missions")
    parser.add_argument("--simulator", choices=SIMULATORS, help="gazebo, if there is one")
    file_options = _add_file_options(parser)
    given = parser.parse_intermixed_args(arguments)

    files = [name for name in given.names if name not in MISSIONS]
    if unknown := [name for name in files if not Path(name).exists()]:
        parser.error(f"no such file or mission: {unknown[0]}; missions: {', '.join(MISSIONS)}")
    if files and (given.short or files != given.names):
        parser.error("give either scenario files, or missions and --short")
    for option in file_options:
        if not files and getattr(given, option.dest) != option.default:
            parser.error(f"{option.option_strings[0]} needs a scenario file")
    simulator = SIMULATORS[given.simulator] if given.simulator else _default_simulator()
    if lacking := simulator.lacks():
        parser.error(f"{simulator.__name__} needs {lacking}")

    exit_on_termination()
    try:
        if files:
            return 0 if _run_files(given, simulator) else 1
        return 0 if _run_missions(given.names, given.short, simulator) else 1
    except JouleError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
