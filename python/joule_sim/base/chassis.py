"""The shape of a Husky A300, and how its tyres meet the ground."""

# From Clearpath's manual.
LENGTH_M, WIDTH_M = 0.990, 0.698

# Estimates.
WHEEL_RADIUS_M, WHEELBASE_M, TRACK_M = 0.165, 0.512, 0.566
HULL_HEIGHT_M = 0.25
WHEEL_KG = 4.0
ROTOR_KGM2 = 0.1  # of a motor, as the wheel feels it through the gears
TYRE_GRIP = 0.8
ROLLING_RESISTANCE = 0.12

WHEELS = {
    "front_left": (1, 1),
    "rear_left": (-1, 1),
    "front_right": (1, -1),
    "rear_right": (-1, -1),
}
"""By name: whether each is ahead of the centre, and whether to its left."""
