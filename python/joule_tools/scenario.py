"""Plans a scenario over ROS: its maps and robot go to the launch file, the rest into a goal."""

import json
from pathlib import Path
from typing import Any

from nav_msgs.msg import Path as PathMessage

from .cli import BAD_INPUT, JouleError
from .client import LATCHED, PATIENCE_S, Client
from .convert import Json, outcome_json
from .nodes import Nodes, write_parameters
from .tasks import TASKS

MAP_FILES = ("occupancy", "elevation", "friction")
MASK_FILES = ("keepout", "speed_limit")
MAP_PUBLISHER_KEYS = ("resolution_m", "origin", "height_range_m", "z_unit", "xy_unit")

# Long enough for a large map file to be read and sent on a busy machine.
MAP_WAIT_S = 120.0
LONGEST_DEFAULT_TIME_LIMIT_S = 600.0


def launch(nodes: Nodes, scenario: Json, folder: Path, namespace: str = "") -> None:
    """Starts the task's launch file. `scenario` is as `joule resolve` prints it."""
    if scenario["task"] not in TASKS:
        remedy = "replay it with `joule plan`, or drive it with scripts/simulate"
        raise JouleError(f"a node plans no whole shift of jobs; {remedy}", BAD_INPUT)
    nodes.launch(
        f"{scenario['task']}.launch.xml",
        namespace=namespace,
        params_file=write_parameters(folder / "parameters.yaml", parameters(scenario)),
        **map_files(scenario),
    )


def planner_of(scenario: Json) -> str:
    """The node that serves its task."""
    return "fleet" if scenario["task"] == "jobs" else str(scenario["task"])


def map_files(scenario: Json) -> Json:
    maps = scenario.get("map", {})
    return {key: maps[key] for key in (*MAP_FILES, *MASK_FILES) if key in maps}


def parameters(scenario: Json) -> dict[str, Json]:
    """For the task's planner and for map_publisher, by node."""
    task, maps = planner_of(scenario), scenario.get("map", {})
    # Without any robot key the node would plan for a Husky, and a scenario for a point.
    robot = {"speed_mps": 1.0, **scenario.get("robot", {})}
    if not isinstance(robot.get("footprint", ""), str):
        robot["footprint"] = json.dumps(robot["footprint"])  # a parameter cannot hold nested lists
    planner = {f"robot.{key}": value for key, value in robot.items()}
    planner |= {
        key: maps[key] for key in maps.keys() - {*MAP_FILES, *MASK_FILES, *MAP_PUBLISHER_KEYS}
    }
    planner |= {key: scenario[key] for key in scenario.keys() & {"index", "memory_limit_mb"}}
    if not maps.keys() & set(MAP_FILES):
        planner["required_maps"] = "none"
    return {
        f"{task}_planner": {**planner, "map_wait_s": MAP_WAIT_S},
        "map_publisher": {key: maps[key] for key in MAP_PUBLISHER_KEYS if key in maps},
    }


def plan(client: Client, scenario: Json) -> Any:
    """The action's result. If it is a plan, its paths have also been heard on their topics."""
    task = TASKS[scenario["task"]]
    limit_s = scenario.get("time_limit_s", LONGEST_DEFAULT_TIME_LIMIT_S) + MAP_WAIT_S + PATIENCE_S
    result = client.action(task.ACTION, task.ACTION_NAME).run(task.goal(scenario), limit_s)
    if holds_plan(scenario, result):
        topics = task.plan_topics(scenario)
        latched = [client.listen(PathMessage, topic, LATCHED) for topic in topics]
        expected = list(zip(task.paths(result), latched, strict=True))
        client.wait_for(
            f"the result's path on {', '.join(topics)}",
            lambda: all(path in heard for path, heard in expected),
        )
    return result


def holds_plan(scenario: Json, result: Any) -> bool:
    """A fleet's result does even with an error, when only some of its robots stay behind."""
    paths = TASKS[scenario["task"]].paths(result)
    return not result.error_code or any(path.poses for path in paths)


def result_json(scenario: Json, result: Any) -> Json:
    """The result as a line of `joule plan --json`."""
    plan_fields = TASKS[scenario["task"]].plan_json(result) if holds_plan(scenario, result) else {}
    return outcome_json(scenario.get("name", ""), result) | plan_fields
