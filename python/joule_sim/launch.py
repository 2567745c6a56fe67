"""Starts a scenario's planner and followers from the launch files that a real robot uses."""

from pathlib import Path

from joule_tools.client import PATIENCE_S
from joule_tools.convert import Json, mappings
from joule_tools.nodes import Nodes, write_parameters
from joule_tools.scenario import map_files, parameters, planner_of

from .simulator import BATTERY, LONE_ROBOT, ODOMETRY, robots_of


def launch(nodes: Nodes, scenario: Json, folder: Path, learns_drain: bool) -> None:
    task, sections, maps = planner_of(scenario), parameters(scenario), map_files(scenario)
    planner = sections[f"{task}_planner"]
    planner["require_battery"] = "battery_wh" in scenario["robot"]
    if task == "fleet":
        planner |= {"odom_topic": ODOMETRY, "battery_topic": BATTERY, "robot_wait_s": PATIENCE_S}
    else:
        planner["learn_drain"] = learns_drain
    if scenario["task"] == "jobs":
        planner |= _dispatching(scenario)

    def start(file: str, name: str, sections: dict[str, Json], **arguments: object) -> None:
        written = write_parameters(folder / f"{name}.parameters.yaml", sections)
        nodes.launch(file, namespace=name, params_file=written, use_sim_time="true", **arguments)

    if task != "fleet":
        start("husky.launch.xml", LONE_ROBOT, sections | _follower(scenario), **maps)
        return
    start("fleet.launch.xml", "", sections, **maps)
    mask = "/speed_mask" if "speed_limit" in maps else None
    for name, keys in robots_of(scenario).items():
        start(
            "follower.launch.xml",
            name,
            _follower(keys),
            namespaced_tf="true",
            speed_mask_topic=mask,
        )


def _dispatching(scenario: Json) -> Json:
    chargers = [charger["at"] for charger in mappings(scenario.get("chargers"))]
    keys = {
        "robots": list(robots_of(scenario)),
        "job_objective": scenario.get("objective", "energy"),
        "job_tolerance_m": scenario.get("goal_tolerance_m", 0.0),
        "chargers": [float(number) for at in chargers for number in at[:2]],
        "charger_yaws": [float(at[2]) for at in chargers if at[2:]],
    }
    return {key: value for key, value in keys.items() if value != []}


def _follower(scenario: Json) -> dict[str, Json]:
    planner = parameters(scenario)[f"{planner_of(scenario)}_planner"]
    profile = {key: value for key, value in planner.items() if key.startswith("robot.")}
    return {"path_follower": profile | {"odom_topic": ODOMETRY}}
