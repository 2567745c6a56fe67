"""Drives two robots to their goals. THE ROBOTS MOVE; Ctrl-C stops them."""

from joule_nav_commander import Commander, fleet_robot

with Commander() as fleet:
    task = fleet.execute_fleet([fleet_robot("robot1", (6, 2)), fleet_robot("robot2", (2, 2))])
    while not task.wait(timeout_s=1):
        for robot in task.feedback.robots if task.feedback else []:
            print(f"{robot.name} is {robot.state}: {robot.moves_done} of {robot.moves_total} moves")
    result = task.result()

print(f"all arrived after {result.duration_s:.0f} s and {result.replans} replans")
