"""nav2.launch.xml, with costmaps, updates and a footprint published as Nav2 and the plugin do."""

import numpy
import pytest
from geometry_msgs.msg import Point32, Polygon
from joule_nav.action import PlanPickupRoute
from map_msgs.msg import OccupancyGridUpdate
from nav2_msgs.action import ComputePathToPose
from nav_msgs.msg import OccupancyGrid

from joule_nav_commander.messages import build
from joule_tools.client import LATCHED
from joule_tools.convert import pose_stamped, seconds
from joule_tools.nodes import write_parameters
from support.messages import WALL, floor, occupancy, patch, points

CELL_M, INSCRIBED = 0.05, 99
THROUGH = build(
    PlanPickupRoute.Goal,
    start=(1, 2, 0),
    goal=(7, 2, 0),
    algorithm="drivable",
    smooth=True,
    soc=1.0,
)


def costmap(door_m):
    """A wall at x = 4 with a door at y = 2, which Nav2's inflation has filled."""
    cells, half = floor(160, 80), round(door_m / 2 / CELL_M)
    cells[:, 70:90] = INSCRIBED
    cells[: 40 - half, 79:81] = cells[40 + half :, 79:81] = WALL
    return cells


def square(side_m):
    corners = [(1, 1), (-1, 1), (-1, -1), (1, -1)]
    return Polygon(points=[Point32(x=x * side_m / 2, y=y * side_m / 2) for x, y in corners])


@pytest.fixture
def start(nodes, client, tmp_path):
    def start(door_m, **robot):
        keys = {f"robot.{key}": value for key, value in robot.items()}
        file = robot and write_parameters(tmp_path / "own.yaml", {"pickup_planner": keys})
        nodes.launch("nav2.launch.xml", params_file=file or None)
        publisher = client.publisher(OccupancyGrid, "global_costmap/costmap", LATCHED)
        publisher.publish(occupancy(costmap(door_m), CELL_M))
        action = client.action(PlanPickupRoute, "plan_pickup_route")

        def until(accept):
            return client.wait_for("a result", lambda: accept(it := action.run(THROUGH)) and it)

        return until

    return start


def test_only_lethal_cells_are_walls_and_updates_count(start, client):
    until = start(1.0)
    path = until(lambda result: result.error_code == 0).smooth_path
    assert abs(points(path)[:, 1] - 2).max() < 0.1
    assert {seconds(pose.header.stamp) for pose in path.poses} == {0}

    updates = client.publisher(OccupancyGridUpdate, "global_costmap/costmap_updates", LATCHED)
    updates.publish(patch(numpy.full((20, 2), WALL), 79, 30))
    until(lambda result: result.error_code == result.NO_VALID_PATH)
    updates.publish(patch(numpy.full((20, 2), INSCRIBED), 79, 30))
    until(lambda result: result.error_code == 0)

    ours = client.action(ComputePathToPose, "joule_nav/compute_path_to_pose")
    goal = ComputePathToPose.Goal(start=THROUGH.start, use_start=True, goal=pose_stamped((7, 2)))
    assert ours.run(goal).error_code == 0
    names = [name for name, _ in client.node.get_topic_names_and_types()]
    assert "/joule_nav/plan" in names
    assert not [name for name in names if name.startswith(("/compute_path_to_pose", "/plan/"))]


def test_the_outline_is_the_costmaps(start, client):
    until = start(0.6)
    until(lambda result: result.error_code == result.NO_VALID_PATH)
    footprints = client.publisher(Polygon, "costmap_footprint", LATCHED)
    footprints.publish(square(0.4))
    until(lambda result: result.error_code == 0)
    footprints.publish(square(0.8))
    until(lambda result: result.error_code == result.NO_VALID_PATH)


def test_an_outline_that_is_set_stays(start, nodes, client):
    until = start(0.6, profile="husky_a300")
    footprints = client.publisher(Polygon, "costmap_footprint", LATCHED)
    footprints.publish(square(0.4))
    # A bad one is complained of, which shows that the good one before it has been heard.
    footprints.wait_for_all_acked()
    footprints.publish(Polygon())
    client.wait_for("the complaint", lambda: "has 0 corners" in nodes.output())
    result = until(lambda result: result.error_code != result.MISSING_INPUT)
    assert result.error_code == result.NO_VALID_PATH
