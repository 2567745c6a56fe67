"""Drives the robot from (2, 2) to (4, 2) to (4, 4). THE ROBOT MOVES; Ctrl-C stops it."""

import sys

from joule_nav_commander import Commander

try:
    with Commander() as robot:
        # The `path` of a pickup, tour or push result goes here as it is.
        task = robot.follow_path([(2, 2), (4, 2), (4, 4)])
        task.result(on_progress=lambda now: print(f"{now.distance_to_goal:.2f} m to go"))
except KeyboardInterrupt:
    sys.exit("interrupted")
print("arrived")
