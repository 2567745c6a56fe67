"""Maps are decoded beside the spin thread, yet in order with their patches and with goals."""

import numpy
from grid_map_msgs.msg import GridMap
from rclpy.duration import Duration

from joule_tools.client import LATCHED
from support.messages import WALL, floor, grid_map, occupancy, patch
from support.pickup import route


def test_a_goal_waits_for_a_map_that_has_arrived(start_planner, client):
    # Filling the holes of a large map takes far longer than sending a goal.
    planner = start_planner("pickup", fill_holes_cells=100)
    publisher = client.publisher(GridMap, "elevation_map", LATCHED)
    client.wait_for("both subscriptions", lambda: publisher.get_subscription_count() == 2)
    heights = floor(1000)
    heights[5::3, 5::3] = numpy.nan
    for height_m in (1.0, 2.0, 3.0):
        publisher.publish(grid_map(heights + height_m))
        assert publisher.wait_for_all_acked(Duration(seconds=30))
        assert planner.run(route()).path.poses[0].pose.position.z == height_m


def test_patches_apply_in_order_to_the_map_before_them(start_planner):
    planner, wall = start_planner("pickup"), floor(1, 10) + WALL
    planner.plan(route(), map=occupancy(floor(10)))
    planner.run_until(route(), lambda r: r.status == "no_path", map_updates=patch(wall, 5, 0))
    # The same map again undoes the patch.
    planner.publish("map", occupancy(floor(10)))
    planner.plan(route())
    # Each wall has its gap a row further up than the one before.
    for row in range(10):
        gapped = wall.copy()
        gapped[row] = 0
        planner.publish("map_updates", patch(gapped, 5, 0))
    planner.run_until(route(), lambda r: any(it.pose.position.y == 9.5 for it in r.path.poses))
