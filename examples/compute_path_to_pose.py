"""Asks for a path through Nav2's action, as a behaviour tree does."""

from joule_nav_commander import Commander, pose_stamped

with Commander() as robot:
    result = robot.compute_path_to_pose(pose_stamped((10, 6), "map")).result()

end = result.path.poses[-1].pose.position
print(f"{len(result.path.poses)} poses, to ({end.x:.1f}, {end.y:.1f})")
