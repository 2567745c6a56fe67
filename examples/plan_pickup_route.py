"""Asks for the least-energy route that collects a crate from one of two places."""

from joule_nav_commander import Commander, object_kind

crate = object_kind(mass_kg=20, at=[(3, 9), (7, 4)])
with Commander() as robot:
    # The start and the charge are the robot's own, unless `start` and `soc` are given.
    result = robot.plan_pickup_route((10, 6), [crate], smooth=True).result()

for warning in result.warnings:
    print("warning:", warning)
print(f"{result.status}: {result.smooth_length_m:.1f} m for {result.smooth_energy_j:.0f} J")
for pickup in result.smooth_pickups:
    print(f"take crate {pickup.index} at pose {pickup.path_index} of smooth_path")
