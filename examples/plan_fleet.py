"""Asks for paths on which two robots reach their goals without meeting."""

from joule_nav_commander import Commander, fleet_robot

# A name is the robot's namespace, where its pose and its charge are read.
robots = [fleet_robot("robot1", (6, 2)), fleet_robot("robot2", (2, 2))]
with Commander() as fleet:
    result = fleet.plan_fleet(robots, objective="energy").result()

for warning in result.warnings:
    print("warning:", warning)
for robot in result.robots:
    print(f"{robot.name}: {len(robot.path.poses) - 1} steps for {robot.energy_j:.0f} J")
