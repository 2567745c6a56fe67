"""Starts a scenario's planner and followers from the launch files that a real robot uses."""

from pathlib import Path

from joule_tools.client import PATIENCE_S
from joule_tools.convert import Json
from joule_tools.nodes import Nodes, write_parameters
from joule_tools.scenario import map_files, parameters

from .simulator import BATTERY, LONE_ROBOT, ODOMETRY, robots_of


def launch(nodes: Nodes, scenario: Json, folder: Path) -> None:
    task, sections = scenario["task"], parameters(scenario)
    planner = sections[f"{task}_planner"]
    follower = {key: value for key, value in planner.items() if key.startswith("robot.")}
    planner["require_battery"] = True
    if task == "fleet":
        planner |= {"odom_topic": ODOMETRY, "battery_topic": BATTERY, "robot_wait_s": PATIENCE_S}
        follower["odom_topic"] = ODOMETRY
    else:
        planner["learn_drain"] = False  # the missions judge the profile's own predictions
    file = write_parameters(folder / "parameters.yaml", sections | {"path_follower": follower})
    common = {"params_file": file, "use_sim_time": "true"}

    if task == "fleet":
        nodes.launch("fleet.launch.xml", **common, **map_files(scenario))
        for name in robots_of(scenario):
            nodes.launch("follower.launch.xml", namespace=name, namespaced_tf="true", **common)
    else:
        nodes.launch("husky.launch.xml", namespace=LONE_ROBOT, **common, **map_files(scenario))
