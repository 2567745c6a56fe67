"""Drives to a goal, and pushes a box if it is in the way. THE ROBOT MOVES; Ctrl-C stops it."""

import sys

from joule_nav_commander import Commander, TaskFailed, movable_object

box = movable_object((5.6, 1.9), size_m=(0.8, 0.8), mass_kg=10)
with Commander() as robot:
    try:
        result = robot.execute_push((8, 2), [box]).result(timeout_s=600)
    except TaskFailed as failure:
        sys.exit(str(failure))

at = result.objects[0].pose.pose.position
print(f"arrived after {result.replans} replans; the box is at ({at.x:.1f}, {at.y:.1f})")
