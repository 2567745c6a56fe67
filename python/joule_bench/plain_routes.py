"""Nav2's compute_path_to_pose on Nav2's benchmark map."""

import tempfile
import time
from pathlib import Path

import numpy
import yaml
from nav2_msgs.action import ComputePathToPose
from PIL import Image
from scipy.ndimage import distance_transform_edt

from joule_tools import scenario as over_ros
from joule_tools.cli import joule_json, write_json
from joule_tools.client import Action, Client
from joule_tools.convert import Json, path_json, pose_stamped, seconds
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes

from .runs import SHARED, plan
from .tables import markdown, table

NAV2_MAP = SHARED / "data" / "rosmaps" / "nav2_negate" / "100by100_20.yaml"


def nav2_routes(robot: str | Json) -> list[Json]:
    """Between cells that a Husky fits in, the same for every robot."""
    keys = yaml.safe_load(NAV2_MAP.read_text())
    free = numpy.array(Image.open(NAV2_MAP.with_name(keys["image"])))[::-1] == 0
    roomy = numpy.argwhere(distance_transform_edt(free) * keys["resolution"] > 0.7)[:, ::-1]
    pairs = (numpy.random.default_rng(1).choice(roomy, (100, 2)) + 0.5) * keys["resolution"]
    common = {"task": "pickup", "map": {"occupancy": str(NAV2_MAP)}, "robot": robot}
    return [common | {"start": start, "goal": goal} for start, goal in pairs.tolist()]


def times_s(action: Action, route: Json, checked: Json) -> tuple[float, float]:
    """The node's `planning_time`, and the round trip."""
    start, goal = pose_stamped(route["start"]), pose_stamped(route["goal"])
    sent = time.perf_counter()
    result = action.run(ComputePathToPose.Goal(start=start, goal=goal, use_start=True))
    trip_s = time.perf_counter() - sent
    found, wanted = (
        [(pose["x"], pose["y"]) for pose in path]
        for path in (path_json(result.path), checked["smooth"]["path"])
    )
    if len(found) != len(wanted) or not numpy.allclose(found, wanted):
        raise SystemExit(f"the node's path is not the checked one: {route} {result.error_msg}")
    return seconds(result.planning_time), trip_s


def row(name: str, robot: str | Json) -> list[object]:
    routes = nav2_routes(robot)
    checked = plan(routes, "--smooth").results
    with (
        own_domain() as domain,
        Nodes(domain) as nodes,
        tempfile.TemporaryDirectory() as folder,
        Client(domain, watchdog=nodes.require_alive) as client,
    ):
        scenario = joule_json("resolve", write_json(Path(folder, "route.yaml"), routes[0]))
        over_ros.launch(nodes, scenario, Path(folder))
        client.wait_for("the preparation", lambda: "prepared the maps" in nodes.output())
        action = client.action(ComputePathToPose, "compute_path_to_pose")
        both_s = [times_s(action, *pair) for pair in zip(routes, checked, strict=True)]
    figures = [
        f"{time_s * 1e3:.1f} ms"
        for column in numpy.transpose(both_s)
        for time_s in (column.mean(), numpy.percentile(column, 99))
    ]
    return [name, round(numpy.mean([len(one["smooth"]["path"]) for one in checked])), *figures]


@table
def plain_routes() -> str:
    header = ["Robot", "Poses, mean", "`planning_time`, mean", "99th percentile"]
    return markdown(
        [*header, "Round trip, mean", "99th percentile"],
        [row("A point", {}), row("`husky_a300`", "husky_a300")],
    )
