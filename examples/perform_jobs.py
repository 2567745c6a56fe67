"""Has the fleet carry three loads. THE ROBOTS MOVE; Ctrl-C cancels the jobs.

The node's parameter `robots` lists the robots that may take them.
"""

from joule_nav_commander import Commander

ORDERS = {"bolts": ((3, 2), (6, 4)), "paint": ((6, 2), (2, 4)), "tape": ((2, 4), (4, 4))}

with Commander() as fleet:
    jobs = {name: fleet.perform_job(*ends, name=name, mass_kg=5) for name, ends in ORDERS.items()}
    for name, job in jobs.items():
        result = job.result()
        print(f"{result.robot} delivered the {name} after {result.delivered_s:.0f} s")
