"""A planar lidar at the front of the hull's top, as `joule export` gives its robots."""

import math

FRAME = "lidar_link"
MOUNT_M = (0.455, 0.0, 0.39)
"""In `base_link`."""
RAYS = 541
HALF_ANGLE_RAD = math.radians(134.9)
INCREMENT_RAD = 2 * HALF_ANGLE_RAD / (RAYS - 1)
LEAST_RANGE_M, MOST_RANGE_M = 0.05, 25.0
PERIOD_S = 0.1
