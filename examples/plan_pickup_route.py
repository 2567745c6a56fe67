"""Asks for the least-energy route that collects a crate from one of two places."""

import sys

import rclpy
from geometry_msgs.msg import Point, PointStamped, PoseStamped
from joule_nav.action import PlanPickupRoute
from joule_nav.msg import ObjectKind
from rclpy.action import ActionClient


def pose(x: float, y: float) -> PoseStamped:
    message = PoseStamped()  # with no frame_id, it is in the planner's global frame
    message.pose.position.x, message.pose.position.y = x, y
    return message


def point(x: float, y: float) -> PointStamped:
    return PointStamped(point=Point(x=x, y=y))


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("plan_pickup_route_example")
    client = ActionClient(node, PlanPickupRoute, "plan_pickup_route")
    if not client.wait_for_server(timeout_sec=20.0):
        sys.exit("nothing serves plan_pickup_route")

    # The start and the charge are the robot's own, unless use_start and use_soc are set.
    crate = ObjectKind(mass_kg=20.0, at=[point(3.0, 9.0), point(7.0, 4.0)])
    goal = PlanPickupRoute.Goal(goal=pose(10.0, 6.0), collect=[crate], smooth=True)
    sent = client.send_goal_async(goal)
    rclpy.spin_until_future_complete(node, sent)
    if not sent.result().accepted:
        sys.exit("the goal was rejected")
    ended = sent.result().get_result_async()
    rclpy.spin_until_future_complete(node, ended)
    result = ended.result().result
    if result.error_code != result.NONE:
        sys.exit(f"error {result.error_code}: {result.error_msg}")

    for warning in result.warnings:
        print("warning:", warning)
    print(f"{result.status}: {result.smooth_length_m:.1f} m for {result.smooth_energy_j:.0f} J")
    for pickup in result.smooth_pickups:
        print(f"take crate {pickup.index} at pose {pickup.path_index} of smooth_path")


if __name__ == "__main__":
    main()
