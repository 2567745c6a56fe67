"""Starts the installed nav2_bringup with the plugin, and runs the trial."""

import sys
import tempfile
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from std_srvs.srv import Trigger

from ..client import Client
from ..convert import Json
from ..domain import own_domain
from ..nodes import Nodes, exit_on_termination
from .hall import HALF_LENGTH_M, HALF_WIDTH_M, Hall
from .trial import START_UP_S, Failed, run

CORNERS = [(1, 1), (-1, 1), (-1, -1), (1, -1)]


def with_plugin(stock: Json) -> Json:
    """The one line, with a Husky's footprint and a keep-out filter for the trial's hall."""
    stock["planner_server"]["ros__parameters"]["GridBased"]["plugin"] = "joule_nav::Planner"
    footprint = str([[x * HALF_LENGTH_M, y * HALF_WIDTH_M] for x, y in CORNERS])
    keepout = {
        "plugin": "nav2_costmap_2d::KeepoutFilter",
        "filter_info_topic": "/costmap_filter_info",
    }
    for name in ("global_costmap", "local_costmap"):
        costmap = stock[name][name]["ros__parameters"]
        costmap |= {"footprint": footprint, "filters": ["keepout"], "keepout": dict(keepout)}
    return stock


def await_bring_up(client: Client) -> None:
    """Servers take goals while the lifecycle manager is still starting the others."""
    service = client.node.create_client(Trigger, "lifecycle_manager_navigation/is_active")
    client.wait_for("the lifecycle manager", service.service_is_ready, START_UP_S)

    def is_active() -> bool:
        answer = service.call_async(Trigger.Request())
        # Until it says yes, it is asked once a second.
        client.spin_until(lambda: answer.done() and answer.result().success, 1.0)
        return bool(answer.done() and answer.result().success)

    client.wait_for("Nav2 to be active", is_active, START_UP_S)


def main() -> int:
    exit_on_termination()
    stock = Path(get_package_share_directory("nav2_bringup"), "params", "nav2_params.yaml")
    with (
        tempfile.TemporaryDirectory() as folder,
        own_domain() as domain,
        Nodes(domain) as nodes,
        Client(domain, watchdog=nodes.require_alive) as client,
    ):
        file = Path(folder, stock.name)
        file.write_text(
            yaml.safe_dump(with_plugin(yaml.safe_load(stock.read_text("utf-8")))), "utf-8"
        )
        hall = Hall(client)
        nodes.launch("nav2.launch.xml")
        nodes.spawn(
            ["ros2", "launch", "nav2_bringup", "navigation_launch.py", f"params_file:={file}"]
        )
        try:
            await_bring_up(client)
            for finding in run(client, hall):
                print(finding)
        except (Failed, TimeoutError) as failure:
            print(f"{nodes.output()}\n{failure}", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
