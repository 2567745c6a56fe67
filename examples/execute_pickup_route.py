"""Fetches a crate from the better of two places. THE ROBOT MOVES; Ctrl-C stops it."""

from joule_nav_commander import Commander, Stop, object_kind


def grip(stop: Stop) -> bool:
    """Your gripper goes here. After False the robot tries the other place."""
    print(f"taking on {stop.mass_kg:.0f} kg at place {stop.place}")
    return True


with Commander() as robot:
    robot.serve_stops(grip)
    crate = object_kind(mass_kg=20, at=[(9, 10), (3, 4)])
    result = robot.execute_pickup_route((2, 2), [crate]).result(timeout_s=600)
print(f"arrived with {result.payload_kg:.0f} kg, for {result.energy_j:.0f} J")
