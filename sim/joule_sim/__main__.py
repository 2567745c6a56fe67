"""Drives the plans in a physics simulator, through real nodes. Exit status 1 if a mission fails."""

import argparse
import sys
import textwrap
import time

from joule_tools.cli import JouleError, joule_json
from joule_tools.demo import INTERRUPTED
from joule_tools.launch_xml import LaunchError
from joule_tools.nodes import NodeDied, exit_on_termination

from .gazebo_sim import Gazebo
from .missions import MISSIONS, SHORT_FORM, Run
from .mujoco_sim import Mujoco
from .simulator import Simulator
from .trial import SCENARIOS, Failed, Lab

SIMULATORS: dict[str, type[Simulator]] = {"mujoco": Mujoco, "gazebo": Gazebo}


def passes(mission: str, run: Run, simulator: type[Simulator]) -> bool:
    lab, started = Lab(simulator), time.monotonic()
    try:
        scenario = joule_json("resolve", SCENARIOS / f"{run.scenario}.yaml")
        passed, lines = True, run.mission(lab, scenario)
    except (Failed, JouleError, LaunchError, NodeDied, OSError, ArithmeticError) as error:
        passed, lines = False, [str(error)]
    times = f"{lab.simulated_s:.0f} s simulated in {time.monotonic() - started:.1f} s"
    print(f"{mission}, {run.scenario}: {'passed' if passed else 'FAILED'}; {times}")
    print(textwrap.indent("\n".join(lines), "  "), flush=True)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/simulate", description=__doc__)
    parser.add_argument("missions", nargs="*", metavar="MISSION", help=", ".join(MISSIONS))
    parser.add_argument("--short", action="store_true", help="one run each, and no savings")
    parser.add_argument("--simulator", choices=SIMULATORS, default="mujoco")
    arguments = parser.parse_args()
    if unknown := set(arguments.missions) - set(MISSIONS):
        parser.error(f"no such mission: {', '.join(unknown)}; there are {', '.join(MISSIONS)}")
    if lacking := SIMULATORS[arguments.simulator].lacks():
        parser.error(f"--simulator {arguments.simulator} needs {lacking}")
    exit_on_termination()
    try:
        outcomes = [
            passes(mission, run, SIMULATORS[arguments.simulator])
            for mission in arguments.missions or (SHORT_FORM if arguments.short else MISSIONS)
            for run in MISSIONS[mission][: 1 if arguments.short else None]
        ]
    except KeyboardInterrupt:
        return INTERRUPTED
    print(f"{sum(outcomes)} of {len(outcomes)} runs passed")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
