"""Asks for the ways past a box, from the quickest to the one with the fewest pushes."""

from joule_nav_commander import Commander, movable_object

box = movable_object((5.6, 1.9), size_m=(0.8, 0.8), mass_kg=10)
with Commander() as robot:
    result = robot.plan_push((8, 2), [box]).result()

for warning in result.warnings:
    print("warning:", warning)
for way in result.solutions:
    print(f"{way.steps} steps and {way.pushes} pushes for {way.energy_j:.0f} J")
