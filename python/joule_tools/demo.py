"""The body of scripts/demo: one scenario through real nodes, then checked and drawn."""

import argparse
import re
import sys
import tempfile
from pathlib import Path

from joule_nav_commander import CommanderError

from . import published_map
from .cli import BAD_INPUT, NO_PLAN, JouleError, joule, joule_json, write_json
from .client import Client
from .convert import Json
from .domain import own_domain
from .launch_xml import LaunchError
from .nodes import NodeDied, Nodes, exit_on_termination
from .scenario import holds_plan, launch, plan, result_json
from .tasks import TASKS

INTERRUPTED = 130


def say(text: str) -> None:
    print(f"==> {text}", file=sys.stderr, flush=True)


def report(line: Json, details: list[str]) -> None:
    print(f"{line['name']}: {line['status']}, in {line['planning_time_s'] * 1e3:.1f} ms")
    for detail in [*details, *(f"warning: {warning}" for warning in line["warnings"])]:
        print(f"  {detail}", flush=True)


def demonstrate(file: Path, out: Path, scratch: Path) -> int:
    scenario = joule_json("resolve", file)
    scenario.setdefault("name", file.stem)
    if scenario["task"] not in TASKS:
        raise JouleError(f"the demo cannot send a {scenario['task']} scenario", BAD_INPUT)
    task = TASKS[scenario["task"]]

    with (
        own_domain() as domain,
        Nodes(domain) as nodes,
        Client(domain, watchdog=nodes.require_alive) as client,
    ):
        say(f"Starting {scenario['task']}.launch.xml on ROS domain {domain}")
        launch(nodes, scenario, scratch)
        say(f"Sending a goal to {task.ACTION_NAME}")
        result = plan(client, scenario)
        if holds_plan(scenario, result) and published_map.is_resampled(scenario):
            say("The raster's cells are not square: checking on the grid that was published")
            scenario = published_map.on_published_map(client, scenario, scratch)

    line = result_json(scenario, result)
    stem = re.sub(r"[^\w-]+", "_", scenario["name"])[:60] or "result"
    saved, picture = write_json(out / f"{stem}.json", line), out / f"{stem}.png"
    picture.unlink(missing_ok=True)
    errors = [f"error {result.error_code}: {result.error_msg}"] if result.error_code else []
    if not holds_plan(scenario, result):
        report(line, errors)
        return BAD_INPUT if result.status == "invalid_request" else NO_PLAN

    first, *others = task.plan_topics(scenario)
    published = f"the path appeared on {first}" + (f", and {len(others)} more" if others else "")
    report(line, [*errors, *task.summary(result), published])
    say("Validating the result with joule check")
    checked = write_json(scratch / "scenario.yaml", scenario)
    print(joule("check", checked, saved, "--image", picture), end="")
    print(f"Result:  {saved}\nPicture: {picture}")
    return NO_PLAN if errors else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="a scenario file")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write into")
    arguments = parser.parse_args()
    exit_on_termination()
    try:
        out = arguments.out.absolute()
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            if arguments.file:
                return demonstrate(arguments.file.absolute(), out, Path(scratch))
            say("Generating a terrain of 500 x 500 cells")
            joule("example", "pickup", scratch)
            drivable = joule_json("resolve", Path(scratch, "pickup.yaml")) | {"smooth": True}
            return demonstrate(write_json(Path(scratch, "demo.yaml"), drivable), out, Path(scratch))
    except KeyboardInterrupt:
        return INTERRUPTED
    except (CommanderError, JouleError, LaunchError, NodeDied, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return error.status if isinstance(error, JouleError) else NO_PLAN


if __name__ == "__main__":
    sys.exit(main())
